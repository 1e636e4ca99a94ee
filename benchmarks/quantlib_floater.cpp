// A baseline: a three-year quarterly floater under QuantLib's Monte Carlo cat bond engine.
// Arguments: repeats, the flat rate, the spread, the attachment, the exhaustion, and "posterior" or "beta".
// Input: a line for each posterior draw, with the annual rate and an inverse gamma's shape and scale. Losses are in
// units of the reporting threshold.
// Output: the scenarios, their CPU seconds, the price, its standard error, and the mean number of events in a scenario.

#include <ql/experimental/catbonds/all.hpp>
#include <ql/cashflows/couponpricer.hpp>
#include <ql/currencies/america.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/actual360.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <iostream>
#include <random>

using namespace QuantLib;

struct Draw {
    Real rate, shape, scale;
};

class Arrivals : public CatSimulation {
  public:
    Arrivals(Date start, Date end, const std::vector<Draw>& draws, std::mt19937_64& rng)
    : CatSimulation(start, end), draws_(draws), rng_(rng) {}

    bool nextPath(std::vector<std::pair<Date, Real>>& path) override {
        path.clear();
        const Draw& draw = draws_[rng_() % draws_.size()];
        std::exponential_distribution<Real> gap(draw.rate / 365.25);
        std::gamma_distribution<Real> gamma(draw.shape, 1.0 / draw.scale);
        for (Real day = gap(rng_); day < end_ - start_; day += gap(rng_)) {
            Real inverse;
            do inverse = gamma(rng_);
            while (inverse > 1.0);
            path.emplace_back(start_ + 1 + static_cast<Integer>(day), 1.0 / inverse);
        }
        return true;
    }

  private:
    const std::vector<Draw>& draws_;
    std::mt19937_64& rng_;
};

class Posterior : public CatRisk {
  public:
    Posterior() {
        for (Draw draw; std::cin >> draw.rate >> draw.shape >> draw.scale;)
            draws_.push_back(draw);
    }

    ext::shared_ptr<CatSimulation> newSimulation(const Date& start, const Date& end) const override {
        return ext::make_shared<Arrivals>(start, end, draws_, rng_);
    }

  private:
    std::vector<Draw> draws_;
    mutable std::mt19937_64 rng_;
};

int main(int, char** arguments) {
    const int repeats = std::atoi(arguments[1]);
    const Real rate = std::atof(arguments[2]), spread = std::atof(arguments[3]);
    const Date today(1, January, 2026);
    Settings::instance().evaluationDate() = today;

    Handle<YieldTermStructure> curve(ext::make_shared<FlatForward>(today, rate, Actual365Fixed()));
    auto index = ext::make_shared<IborIndex>(
        "Riskless", 3 * Months, 0, USDCurrency(), NullCalendar(), Unadjusted, false, Actual360(), curve);
    Schedule schedule(
        today, today + 3 * Years, 3 * Months, NullCalendar(), Unadjusted, Unadjusted, DateGeneration::Backward, false);
    auto layer = ext::make_shared<ProportionalNotionalRisk>(
        ext::make_shared<NoOffset>(), std::atof(arguments[4]), std::atof(arguments[5]));
    FloatingCatBond bond(0, 100.0, schedule, index, Actual360(), layer, Unadjusted, 0, {1.0}, {spread});
    setCouponPricer(bond.cashflows(), ext::make_shared<BlackIborCouponPricer>());
    ext::shared_ptr<CatRisk> risk = ext::make_shared<Posterior>();
    if (std::string(arguments[6]) == "beta")  // QuantLib's own source, asked for one event a year
        risk = ext::make_shared<BetaRisk>(1000.0, 1.0, 4.5, 6.0);
    bond.setPricingEngine(ext::make_shared<MonteCarloCatBondEngine>(risk, curve));

    Real sum = 0.0, squares = 0.0;
    const std::clock_t began = std::clock();
    for (int n = 0; n < repeats; ++n) {
        bond.recalculate();
        sum += bond.NPV();
        squares += bond.NPV() * bond.NPV();
    }
    const Real seconds = Real(std::clock() - began) / CLOCKS_PER_SEC, mean = sum / repeats;
    const Real error = std::sqrt(std::max(squares / repeats - mean * mean, 0.0) / (repeats - 1));

    const long paths = 10000;  // in each of the engine's runs
    const auto simulation = risk->newSimulation(today, today + 3 * Years);
    std::vector<std::pair<Date, Real>> path;
    Real events = 0.0;
    for (long n = 0; n < paths && simulation->nextPath(path); ++n)
        events += path.size();
    std::printf("%ld %g %.6f %.6f %g\n", repeats * paths, seconds, mean, error, events / paths);
}
