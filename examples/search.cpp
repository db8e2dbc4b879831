// A (1+1) evolution strategy as a program of its own. docs/any-language.md has the protocol.
//   g++ -O2 -o search search.cpp && mkoa algorithm=exec:./search,de
#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <random>
#include <vector>

using Point = std::vector<double>;

double evaluate(const Point& x) {
    for (double coordinate : x) std::cout << coordinate << ' ';
    std::cout << std::endl;  // This also flushes.
    double value;
    if (!(std::cin >> value)) std::exit(0);  // The budget is spent.
    return value;
}

int main() {
    long dim, budget, seed;
    std::cin >> dim >> budget >> seed;
    Point low(dim), high(dim), best(dim);
    for (double& bound : low) std::cin >> bound;
    for (double& bound : high) std::cin >> bound;
    std::cout.precision(17);

    std::mt19937_64 generator(seed);
    std::uniform_real_distribution<double> uniform;
    std::normal_distribution<double> normal;
    for (long j = 0; j < dim; j++) best[j] = low[j] + uniform(generator) * (high[j] - low[j]);
    double least = evaluate(best), step = 0.2;
    for (long used = 1; used < budget; used++) {
        Point trial = best;
        for (long j = 0; j < dim; j++) {
            trial[j] += step * (high[j] - low[j]) * normal(generator);
            trial[j] = std::clamp(trial[j], low[j], high[j]);
        }
        double value = evaluate(trial);
        step = std::min(1.0, step * (value < least ? 1.5 : 0.9));
        if (value <= least) {
            best = trial;
            least = value;
        }
    }
}
