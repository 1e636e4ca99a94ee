"""Settings, from CATBOND_* environment variables."""

import os
from pathlib import Path

import platformdirs
from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

EXAMPLE_CATALOG_ID, EXAMPLE_RATES_ID = "example-catalog", "example-rates"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CATBOND_", env_ignore_empty=True)

    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("catbond"))
    database_url: str | None = None
    broker_url: str | None = None
    api_keys: str | None = None
    default_catalog_id: str = EXAMPLE_CATALOG_ID
    default_rate_series_id: str = EXAMPLE_RATES_ID
    threads: int = Field(default=min(4, os.cpu_count() or 1), ge=1)
    concurrency: int = Field(default=2, ge=1)
    lease_seconds: float = Field(default=20.0, ge=1.0, le=3600.0)

    @field_validator("api_keys")
    @classmethod
    def _refuse_keys(cls, keys: str | None) -> None:
        if keys:
            raise ValueError("API keys are not supported yet, so setting them would protect nothing")
