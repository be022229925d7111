/* Psyllid orchard (Lima 2010, part B): reference results and speed baseline.
 *
 *   gcc -O3 -march=native orchard.c -o orchard
 *   ./orchard nc=30 days=5475 seed=1
 *
 * Arguments (key=value): nc, tau, injury, days, burn (days left out of the
 * means), steps (RK4 steps per day), seed, plots (per side), side (trees per
 * plot side), sample, need (sampled trees at or above nc that trigger a
 * treatment), fill (1: every tree starts infested; 0: one random tree).
 * Prints one JSON line. Exit status: 1 numerical blow-up, 2 bad argument.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { O, N1, N2, F, J, P, STAGES };
typedef struct { double y[STAGES]; } Tree;

static const double ETA = 9.88, K = 7500, SIGMA_O = 0.1422, MU_O = 0.1060,
    SIGMA_N1 = 0.1031, MU_N1 = 0.2029, SIGMA_N2 = 0.08292, MU_N2 = 0.01892,
    PSI_C = 0.5, MU_F = 0.01976, SIGMA_J = 0.05882, PSI_T = 0.6429,
    MU_P = 0.02941, THETA = 0.7, ALPHA = 0.1, BETA = 0.6, OMEGA = 0.2,
    GAMMA = 0.2, PHI = 0.6, NU_F = 0.85, NU_P = 0.6;

static uint64_t rng;

static int random_below(int n) /* splitmix64 */
{
    uint64_t z = (rng += 0x9e3779b97f4a7c15u);
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9u;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebu;
    return (int)((z ^ (z >> 31)) % (uint64_t)n);
}

static inline void rates(const double *y, double *d)
{
    double eaten = GAMMA * y[N1] / (1 + PHI * y[N1]); /* per wasp */
    double stung = ALPHA * y[N2] / (1 + BETA * y[N2]);
    d[O] = ETA * y[F] * (1 - y[O] * (1 / K)) - (SIGMA_O + MU_O) * y[O];
    d[N1] = SIGMA_O * y[O] - (SIGMA_N1 + MU_N1) * y[N1] - eaten * y[P];
    d[N2] = SIGMA_N1 * y[N1] - (SIGMA_N2 + MU_N2) * y[N2] - stung * y[P];
    d[F] = PSI_C * SIGMA_N2 * y[N2] - MU_F * y[F];
    d[J] = THETA * stung * y[P] - (SIGMA_J + MU_N2) * y[J];
    d[P] = PSI_T * SIGMA_J * y[J] - MU_P * y[P] * (1 - OMEGA * eaten);
}

static inline void rk4(double *y, double h)
{
    double a[STAGES], b[STAGES], c[STAGES], d[STAGES], z[STAGES];
    rates(y, a);
    for (int s = 0; s < STAGES; s++) z[s] = y[s] + h / 2 * a[s];
    rates(z, b);
    for (int s = 0; s < STAGES; s++) z[s] = y[s] + h / 2 * b[s];
    rates(z, c);
    for (int s = 0; s < STAGES; s++) z[s] = y[s] + h * c[s];
    rates(z, d);
    for (int s = 0; s < STAGES; s++)
        y[s] += h / 6 * (a[s] + 2 * b[s] + 2 * c[s] + d[s]);
}

/* old is (n+2) x (n+2) with a frame of zeros: what leaves the orchard is lost. */
static void disperse(Tree *trees, double *old, int n, int stage, double nu)
{
    int w = n + 2;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            old[(i + 1) * w + j + 1] = trees[i * n + j].y[stage];
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            const double *c = &old[(i + 1) * w + j + 1];
            double around = c[-w - 1] + c[-w] + c[-w + 1] + c[-1] + c[1]
                          + c[w - 1] + c[w] + c[w + 1];
            trees[i * n + j].y[stage] = (1 - nu) * c[0] + nu / 8 * around;
        }
}

/* Scouts the plot whose first tree is *plot and treats it if needed.
 * Returns the dose, or -1 for no treatment. order is a permutation of the plot. */
static double control(Tree *plot, int n, int side, int *order, int sample,
                      int need, double nc, double tau)
{
    int above = 0;
    double worst = 0;
    for (int k = 0; k < sample; k++) { /* partial shuffle: no tree twice */
        int r = k + random_below(side * side - k), pick = order[r];
        order[r] = order[k];
        order[k] = pick;
        double f = plot[pick / side * n + pick % side].y[F];
        above += f >= nc;
        if (f > worst) worst = f;
    }
    if (above < need) return -1;
    double survival = nc / worst;
    for (int i = 0; i < side; i++)
        for (int j = 0; j < side; j++) {
            double *y = plot[i * n + j].y;
            for (int s = 0; s < STAGES; s++) y[s] *= survival;
            y[P] += tau;
        }
    return 1 - survival;
}

int main(int argc, char **argv)
{
    double nc = 30, tau = 20, injury = 150;
    double days = 5475, burn = 1000, steps = 6, seed = 1, plots_arg = 4,
           side_arg = 45, sample = 20, need = 3, fill = 0;
    struct { const char *key; double *value; } options[] = {
        {"nc=", &nc}, {"tau=", &tau}, {"injury=", &injury}, {"days=", &days},
        {"burn=", &burn}, {"steps=", &steps}, {"seed=", &seed},
        {"plots=", &plots_arg}, {"side=", &side_arg}, {"sample=", &sample},
        {"need=", &need}, {"fill=", &fill}};
    for (int a = 1; a < argc; a++) {
        int ok = 0;
        for (size_t k = 0; k < sizeof options / sizeof *options; k++) {
            size_t len = strlen(options[k].key);
            if (strncmp(argv[a], options[k].key, len)) continue;
            char *end;
            double v = *options[k].value = strtod(argv[a] + len, &end);
            ok = end != argv[a] + len && !*end && v >= 0 && v <= 1e9
                 && (k < 3 || v == floor(v));
        }
        if (!ok) return fprintf(stderr, "bad argument: %s\n", argv[a]), 2;
    }
    if (nc <= 0 || steps < 1 || need < 1 || burn >= days || plots_arg < 1 || side_arg < 1
        || plots_arg * side_arg > 20000 || sample > side_arg * side_arg)
        return fprintf(stderr, "required: nc > 0; steps, need, plots, side >= 1; "
                       "burn < days; plots*side <= 20000; sample <= side^2\n"), 2;

    int plots = plots_arg, side = side_arg, n = plots * side, count = n * n;
    Tree *trees = calloc(count, sizeof *trees);
    double *old = calloc((size_t)(n + 2) * (n + 2), sizeof *old);
    int *order = malloc(side * side * sizeof *order);
    char *border = malloc(count); /* the outer three rows of each plot */
    if (!trees || !old || !order || !border) return fprintf(stderr, "out of memory\n"), 2;
    int borders = 0;
    for (int k = 0; k < count; k++) {
        int i = k / n % side, j = k % n % side;
        borders += border[k] = i < 3 || j < 3 || i >= side - 3 || j >= side - 3;
    }
    for (int k = 0; k < side * side; k++) order[k] = k;
    rng = (uint64_t)seed;
    int first = random_below(count);
    for (int k = 0; k < count; k++)
        if (fill || k == first)
            for (int s = 0; s < STAGES; s++) trees[k].y[s] = 10;

    double injured = 0, injured_all = 0, injured_border = 0, females = 0, females_border = 0,
           pests = 0, wasps = 0, max_p = 0, doses = 0, treatments = 0;
    clock_t start = clock();
    for (int day = 1; day <= days; day++) {
        int counted = day > burn;
        for (int step = 0; step < steps; step++)
            for (int k = 0; k < count; k++) rk4(trees[k].y, 1 / steps);
        disperse(trees, old, n, F, NU_F);
        disperse(trees, old, n, P, NU_P);
        for (int p = 0; p < plots * plots; p++) {
            Tree *plot = &trees[p / plots * side * n + p % plots * side];
            double dose = control(plot, n, side, order, sample, need, nc, tau);
            if (counted && dose >= 0) treatments++, doses += dose;
        }
        for (int k = 0; k < count; k++) {
            const double *y = trees[k].y;
            if (!isfinite(y[F]))
                return fprintf(stderr, "blow-up on day %d: raise steps\n", day), 1;
            if (y[P] > max_p) max_p = y[P];
            injured_all += y[F] > injury;
            if (!counted) continue;
            injured += y[F] > injury;
            females += y[F];
            pests += y[O] + y[N1] + y[N2] + y[F];
            wasps += y[J] + y[P];
            if (border[k]) injured_border += y[F] > injury, females_border += y[F];
        }
    }
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;

    double span = days - burn, tree_days = days * count; /* an undefined ratio prints as 0 */
    printf("{\"nc\": %g, \"seed\": %.0f, \"steps\": %g, \"injured_pct\": %.4f, "
           "\"injured_pct_whole_run\": %.4f, \"interval_days\": %.3f, \"mean_dose\": %.4f, "
           "\"females_per_tree\": %.3f, \"pests\": %.0f, \"wasps\": %.0f, \"max_p\": %.1f, "
           "\"border_share_of_trees\": %.3f, \"border_share_of_females\": %.3f, "
           "\"border_share_of_injured\": %.3f, \"tree_days\": %.0f, \"seconds\": %.3f}\n",
           nc, seed, steps, 100 * injured / (span * count), 100 * injured_all / tree_days,
           treatments ? span * plots * plots / treatments : 0, treatments ? doses / treatments : 0,
           females / (span * count), pests / span, wasps / span, max_p,
           (double)borders / count, females ? females_border / females : 0,
           injured ? injured_border / injured : 0, tree_days, seconds);
    free(trees), free(old), free(order), free(border);
    return 0;
}
