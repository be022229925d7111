/* Coffee leaf miner (Leucoptera coffeella) at constant temperature: a sexual
 * Penna model on a square lattice, after Oliveira (2010), PhD thesis, UFLA.
 * Reference implementation and speed baseline.
 *
 *   gcc -std=c99 -O3 -march=native leafminer.c -o leafminer -lm
 *   ./leafminer lattice=32 capacity=1000 temperature=25 days=100000 \
 *               burnin=60000 seed=1 oviposition=undifferentiated
 *
 * The values shown are the defaults. lattice=1 is the non-spatial model, whose
 * capacity defaults to 100000. Each site starts with capacity/10 eggs.
 * Prints one JSON line; a statistic that is undefined is null. "seconds" is the
 * CPU time of the daily loop, "individual_days" the sum of the morning
 * population sizes (eggs and burn-in included).
 */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { GENOME_BITS = 128, MUTATIONS = 4, THRESHOLD = 4, BATCHES = 40 };
#define T_QUANTILE 2.0227 /* Student t, 97.5 %, BATCHES - 1 degrees of freedom */
#define MIN_PERIOD 15     /* band searched for the dominant period, days */
#define MAX_PERIOD 100
#define PI 3.14159265358979323846

static void fail(const char *message, const char *detail)
{
    fprintf(stderr, "leafminer: %s%s\n", message, detail);
    exit(2);
}

static void *resize(void *block, size_t count, size_t size)
{
    block = realloc(block, count * size);
    if (!block) fail("out of memory", "");
    return block;
}

/* ---- Random numbers: xoshiro256**, seeded with splitmix64 ---- */

static uint64_t rng[4];

static void rng_seed(uint64_t seed)
{
    for (int i = 0; i < 4; i++) {
        uint64_t z = (seed += 0x9e3779b97f4a7c15u);
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9u;
        z = (z ^ (z >> 27)) * 0x94d049bb133111ebu;
        rng[i] = z ^ (z >> 31);
    }
}

static inline uint64_t rotl(uint64_t x, int k) { return (x << k) | (x >> (64 - k)); }

static inline uint64_t rng_next(void)
{
    uint64_t result = rotl(rng[1] * 5, 7) * 9, t = rng[1] << 17;
    rng[2] ^= rng[0];
    rng[3] ^= rng[1];
    rng[1] ^= rng[2];
    rng[0] ^= rng[3];
    rng[2] ^= t;
    rng[3] = rotl(rng[3], 45);
    return result;
}

static inline double uniform(void) { return (rng_next() >> 11) * 0x1p-53; }
static inline int below(int n) { return (int)(((rng_next() >> 32) * (uint64_t)n) >> 32); }

/* ---- Life history ---- */

typedef struct {
    int maturity, egg_days, larva_days, preoviposition, laying_days, eggs_per_day;
    double laying_probability;
} LifeHistory;

static int nearest(double x) { return (int)floor(x + 0.5); }

static LifeHistory life_history(double t)
{
    /* Parra's (1981) measurements replace the fitted curves where they exist. */
    if (t == 20) return (LifeHistory){44, 10, 21, 3, 10, 1, 0.33};
    if (t == 27) return (LifeHistory){20, 5, 10, 1, 19, 3, 0.93};
    if (t == 30) return (LifeHistory){18, 4, 10, 1, 2, 5, 0.66};

    double total = 86.28 * exp(-0.09 * (t - 25) * (t - 25));
    double daily = 0.39 * t - 6.95;
    bool fertile = daily >= 0.5;
    return (LifeHistory){
        .maturity = nearest(32458.90 * exp(-0.35 * t) + 17.28),
        .egg_days = nearest(1471.11 * exp(-0.27 * t) + 3.67),
        .larva_days = nearest(1478.10 * exp(-0.25 * t) + 8.83),
        .preoviposition = nearest(51.98 * exp(-0.14 * t)),
        .laying_days = fertile ? nearest(total / daily) : 0,
        .eggs_per_day = fertile ? nearest(daily) : 0,
        .laying_probability = 0.97 * exp(-0.03 * (t - 26) * (t - 26)),
    };
}

/* ---- Genetics ---- */

typedef struct { uint64_t word[2]; } Strand;
typedef struct { Strand strand[2]; } Genome;

static Strand first_bits[GENOME_BITS + 1]; /* first_bits[n]: positions 0..n-1 set */

static void set_bit(Strand *s, int position) { s->word[position / 64] |= (uint64_t)1 << (position % 64); }

static void init_masks(void)
{
    for (int n = 1; n <= GENOME_BITS; n++) {
        first_bits[n] = first_bits[n - 1];
        set_bit(&first_bits[n], n - 1);
    }
}

static Strand gamete(const Genome *g)
{
    const Strand *head = &first_bits[below(GENOME_BITS)];
    int k = below(2);
    Strand s;
    for (int w = 0; w < 2; w++)
        s.word[w] = (g->strand[k].word[w] & head->word[w]) | (g->strand[1 - k].word[w] & ~head->word[w]);
    return s;
}

/* Homozygous mutations at positions 0..age. */
static int active_mutations(const Genome *g, int age)
{
    int count = 0;
    for (int w = 0; w < 2; w++)
        count += __builtin_popcountll(g->strand[0].word[w] & g->strand[1].word[w] & first_bits[age + 1].word[w]);
    return count;
}

/* ---- The model ---- */

typedef struct {
    Genome genome, mate;
    int site, age;
    int first_laying_age, laying_days_left;
    bool female, mated;
} Insect;

typedef struct {
    int total, larvae;
    int males, first_male; /* this site's adult males are male[first_male .. +males) */
} Site;

typedef struct {
    LifeHistory life;
    int side, sites, capacity;
    Site *site;
    Insect *insect;
    int *adult, *male; /* indices into insect[] */
    int count, allocated, adults, oldest;
} World;

static void reserve(World *w, int extra)
{
    if (w->count + extra <= w->allocated) return;
    w->allocated = 2 * (w->count + extra);
    w->insect = resize(w->insect, w->allocated, sizeof *w->insect);
    w->adult = resize(w->adult, w->allocated, sizeof *w->adult);
    w->male = resize(w->male, w->allocated, sizeof *w->male);
}

/* Count each site, list the adults, and group the adult males by site. */
static void census(World *w)
{
    const LifeHistory life = w->life;
    memset(w->site, 0, w->sites * sizeof *w->site);
    w->adults = w->oldest = 0;
    for (int i = 0; i < w->count; i++) {
        const Insect *x = &w->insect[i];
        Site *s = &w->site[x->site];
        s->total++;
        s->larvae += x->age > life.egg_days && x->age <= life.egg_days + life.larva_days;
        if (x->age >= life.maturity) {
            w->adult[w->adults++] = i;
            s->males += !x->female;
            if (x->age > w->oldest) w->oldest = x->age;
        }
    }
    for (int k = 0, end = 0; k < w->sites; k++)
        w->site[k].first_male = end += w->site[k].males;
    for (int j = 0; j < w->adults; j++) {
        const Insect *x = &w->insect[w->adult[j]];
        if (!x->female) w->male[--w->site[x->site].first_male] = w->adult[j];
    }
}

static void lay_egg(World *w, const Insect *mother)
{
    Insect *egg = &w->insect[w->count++];
    *egg = (Insect){.site = mother->site, .female = below(2)};
    egg->genome.strand[0] = gamete(&mother->genome);
    egg->genome.strand[1] = gamete(&mother->mate);
    for (int m = 0; m < MUTATIONS; m++) {
        Strand *s = &egg->genome.strand[below(2)];
        set_bit(s, below(GENOME_BITS));
    }
}

/* New eggs are appended to insect[] and take no part in the rest of the day. */
static void reproduce(World *w)
{
    const LifeHistory life = w->life;
    reserve(w, w->adults * life.eggs_per_day);
    for (int j = 0; j < w->adults; j++) {
        Insect *x = &w->insect[w->adult[j]];
        if (!x->female) continue;
        if (!x->mated) {
            const Site *s = &w->site[x->site];
            if (s->males == 0) continue;
            x->mate = w->insect[w->male[s->first_male + below(s->males)]].genome;
            x->mated = true;
            x->first_laying_age = x->age + life.preoviposition;
            x->laying_days_left = uniform() < life.laying_probability ? life.laying_days : 0;
        }
        if (x->age >= x->first_laying_age && x->laying_days_left > 0) {
            x->laying_days_left--;
            for (int e = 0; e < life.eggs_per_day; e++) lay_egg(w, x);
        }
    }
}

static void move(World *w)
{
    static const int d_row[4] = {-1, 1, 0, 0}, d_col[4] = {0, 0, -1, 1};
    for (int j = 0; j < w->adults; j++) {
        Insect *x = &w->insect[w->adult[j]];
        int direction = below(4);
        int row = x->site / w->side + d_row[direction], col = x->site % w->side + d_col[direction];
        if (row < 0 || row >= w->side || col < 0 || col >= w->side) continue;
        int target = row * w->side + col;
        if (x->mated && w->site[target].larvae >= w->site[x->site].larvae) continue;
        w->site[x->site].total--;
        w->site[target].total++;
        x->site = target;
    }
}

/* Age and test the first `n` insects. Going backwards, a gap can be filled with
 * the last insect, which is either already tested or one of today's eggs. */
static void age_and_die(World *w, int n)
{
    for (int i = n - 1; i >= 0; i--) {
        Insect *x = &w->insect[i];
        x->age++;
        bool dies = x->age >= GENOME_BITS || active_mutations(&x->genome, x->age) >= THRESHOLD ||
                    (x->age > w->life.egg_days && uniform() * w->capacity < w->site[x->site].total);
        if (dies) *x = w->insect[--w->count];
    }
}

/* ---- Statistics ---- */

static double morisita(const World *w)
{
    double sum = 0, squares = 0;
    for (int k = 0; k < w->sites; k++) {
        double x = w->site[k].larvae;
        sum += x;
        squares += x * x;
    }
    return w->sites > 1 && sum > 1 ? w->sites * (squares - sum) / (sum * sum - sum) : NAN;
}

/* Mean of the defined values; NaN if there are none. */
static double mean(const double *x, int n)
{
    double sum = 0;
    int used = 0;
    for (int i = 0; i < n; i++)
        if (isfinite(x[i])) sum += x[i], used++;
    return used ? sum / used : NAN;
}

static double batch_halfwidth(const double *x, int n)
{
    int size = n / BATCHES;
    double overall = mean(x, size * BATCHES), squares = 0;
    for (int b = 0; b < BATCHES; b++) {
        double d = mean(x + b * size, size) - overall;
        squares += d * d;
    }
    return T_QUANTILE * sqrt(squares / (BATCHES - 1) / BATCHES);
}

/* Period of the highest periodogram ordinate (Goertzel recurrence). */
static double dominant_period(const double *x, int n)
{
    double centre = mean(x, n), best = 0, period = NAN;
    for (int k = (n + MAX_PERIOD - 1) / MAX_PERIOD; k > 0 && k <= n / MIN_PERIOD; k++) {
        double c = 2 * cos(2 * PI * k / n), s1 = 0, s2 = 0;
        for (int i = 0; i < n; i++) {
            double s = (isfinite(x[i]) ? x[i] - centre : 0) - s2 + c * s1;
            s2 = s1;
            s1 = s;
        }
        double power = s1 * s1 + s2 * s2 - c * s1 * s2;
        if (power > best) best = power, period = (double)n / k;
    }
    return period;
}

static void print_field(const char *name, double value)
{
    if (isfinite(value)) printf("\"%s\":%.6g,", name, value);
    else printf("\"%s\":null,", name);
}

/* ---- Command line ---- */

static const char *value_of(const char *argument, const char *key)
{
    size_t n = strlen(key);
    return strncmp(argument, key, n) == 0 && argument[n] == '=' ? argument + n + 1 : NULL;
}

static double number(const char *argument, double low, double high)
{
    const char *text = strchr(argument, '=') + 1;
    char *end;
    double x = strtod(text, &end);
    if (end == text || *end || !(x >= low && x <= high)) fail("bad value: ", argument);
    return x;
}

int main(int argc, char **argv)
{
    int side = 32, capacity = 0, days = 100000, burnin = 60000;
    double temperature = 25;
    uint64_t seed = 1;
    const char *oviposition = "undifferentiated";
    for (int i = 1; i < argc; i++) {
        const char *a = argv[i];
        if (value_of(a, "lattice")) side = (int)number(a, 1, 4096);
        else if (value_of(a, "capacity")) capacity = (int)number(a, 10, 1e8);
        else if (value_of(a, "temperature")) temperature = number(a, 0, 50);
        else if (value_of(a, "days")) days = (int)number(a, 1, 1e8);
        else if (value_of(a, "burnin")) burnin = (int)number(a, 0, 1e8);
        else if (value_of(a, "seed")) seed = (uint64_t)number(a, 0, 1e15);
        else if (value_of(a, "oviposition")) oviposition = value_of(a, "oviposition");
        else fail("unknown argument: ", a);
    }
    if (capacity == 0) capacity = side == 1 ? 100000 : 1000;
    if (burnin >= days) fail("burnin must be less than days", "");

    World w = {.life = life_history(temperature), .side = side, .sites = side * side, .capacity = capacity};
    if (strcmp(oviposition, "undifferentiated") == 0) w.life.laying_probability = 1;
    else if (strcmp(oviposition, "differentiated") != 0) fail("unknown oviposition mode: ", oviposition);
    double total_capacity = (double)capacity * w.sites;
    if (total_capacity > 5e8) fail("lattice^2 * capacity is too large", "");

    rng_seed(seed);
    init_masks();
    w.site = resize(NULL, w.sites, sizeof *w.site);
    reserve(&w, w.sites * (capacity / 10));
    for (int k = 0; k < w.sites; k++)
        for (int i = 0; i < capacity / 10; i++)
            w.insect[w.count++] = (Insect){.site = k, .female = i % 2};

    double *lambda = resize(NULL, days - burnin, sizeof(double));
    double *rate = resize(NULL, days - burnin, sizeof(double));
    double *aggregation = resize(NULL, days - burnin, sizeof(double));
    double *population = resize(NULL, days - burnin, sizeof(double));
    double *oldest = resize(NULL, days - burnin, sizeof(double));
    int day = 0, n = 0, longevity = -1;
    long long individual_days = 0;

    clock_t start = clock();
    census(&w);
    for (; day < days && w.count > 0; day++) {
        int before = w.count;
        individual_days += before;
        reproduce(&w);
        if (side > 1) move(&w);
        age_and_die(&w, before);
        census(&w);
        if (day < burnin) continue;
        lambda[n] = before < total_capacity ? w.count / (before * (1 - before / total_capacity)) : NAN;
        rate[n] = log(lambda[n]);
        aggregation[n] = morisita(&w);
        population[n] = w.count;
        oldest[n] = w.adults ? w.oldest - w.life.maturity : NAN;
        if (oldest[n] > longevity) longevity = (int)oldest[n];
        n++;
    }
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;

    bool extinct = w.count == 0;
    if (extinct) n = 0; /* no stationary state, so no statistics */
    printf("{\"lattice\":%d,\"capacity\":%d,\"temperature\":%g,\"oviposition\":\"%s\",\"days\":%d,"
           "\"burnin\":%d,\"seed\":%llu,\"extinct\":%s,\"days_run\":%d,",
           side, capacity, temperature, oviposition, days, burnin, (unsigned long long)seed,
           extinct ? "true" : "false", day);
    print_field("lambda", mean(lambda, n));
    print_field("lambda_halfwidth", batch_halfwidth(lambda, n));
    print_field("r", mean(rate, n));
    print_field("r_halfwidth", batch_halfwidth(rate, n));
    print_field("morisita", mean(aggregation, n));
    print_field("morisita_halfwidth", batch_halfwidth(aggregation, n));
    print_field("period_lambda", dominant_period(lambda, n));
    print_field("period_morisita", dominant_period(aggregation, n));
    print_field("longevity", n && longevity >= 0 ? longevity : NAN);
    print_field("mean_oldest", mean(oldest, n));
    print_field("population", mean(population, n));
    printf("\"individual_days\":%lld,\"seconds\":%.3f}\n", individual_days, seconds);

    free(lambda), free(rate), free(aggregation), free(population), free(oldest);
    free(w.site), free(w.insect), free(w.adult), free(w.male);
    return 0;
}
