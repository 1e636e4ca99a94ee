FROM python:3.12-slim

ENV PIP_NO_CACHE_DIR=1 \
    PYTHONUNBUFFERED=1 \
    CATBOND_DATA_DIR=/var/lib/catbond \
    NUMBA_CACHE_DIR=/var/cache/catbond

WORKDIR /src
COPY requirements.txt ./
RUN pip install -r requirements.txt
COPY pyproject.toml README.md ./
COPY app app
COPY workers workers
COPY migrations migrations
RUN pip install --no-deps . \
    && useradd --uid 10001 --create-home catbond \
    && install -d -o catbond -g catbond "$CATBOND_DATA_DIR" "$NUMBA_CACHE_DIR"

USER 10001
WORKDIR /home/catbond
EXPOSE 8000
CMD ["catbond", "serve", "--host", "0.0.0.0", "--port", "8000", "--allow-unauthenticated"]
