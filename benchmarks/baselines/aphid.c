/* Cotton aphid: asexual Penna model with winged morphs and parasitism (Costa 2011).
 * Reference implementation and speed baseline.
 *
 *   gcc -std=c99 -O3 -march=native aphid.c -o aphid -lm
 *   ./aphid temperature=25 winged=density parasitism=on days=3000 burn_in=1000 parasitism_start=0
 *
 * Keys (default): temperature (25), winged=none|density (none), parasitism=off|on (off),
 * days (150000), burn_in (100000), parasitism_start (60000), seed (1), n0 (10000),
 * nmax (100000), mutations (1), threshold (1), rm, rx, b (by temperature),
 * omega (0.44), nu (7), delta_winged (0.3).  Prints one line of JSON.
 */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define BITS 128

static void fail(const char *message, const char *detail)
{
    fprintf(stderr, "aphid: %s%s\n", message, detail);
    exit(2);
}

/* ---- key=value arguments ---- */

static int n_args;
static char **args;

static const char *text_arg(const char *key, const char *fallback)
{
    size_t len = strlen(key);
    for (int i = 1; i < n_args; i++)
        if (args[i] && strncmp(args[i], key, len) == 0 && args[i][len] == '=') {
            fallback = args[i] + len + 1;
            args[i] = NULL; /* consumed */
        }
    return fallback;
}

static double number_arg(const char *key, double fallback, double low, double high)
{
    const char *text = text_arg(key, NULL);
    char *end = NULL;
    double value = text ? strtod(text, &end) : fallback;
    if ((text && (end == text || *end)) || !(value >= low && value <= high))
        fail("bad value for ", key);
    return value;
}

static bool switch_arg(const char *key, const char *off, const char *on)
{
    const char *text = text_arg(key, off);
    if (strcmp(text, off) != 0 && strcmp(text, on) != 0)
        fail("bad value for ", key);
    return strcmp(text, on) == 0;
}

/* ---- xoshiro256**, seeded by splitmix64 ---- */

static uint64_t rng[4];

static inline uint64_t rotl(uint64_t x, int k) { return (x << k) | (x >> (64 - k)); }

static inline uint64_t next_u64(void)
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

static inline double uniform(void) { return (next_u64() >> 11) * 0x1p-53; }

static void seed_rng(uint64_t seed)
{
    for (int i = 0; i < 4; i++) {
        uint64_t z = (seed += 0x9e3779b97f4a7c15);
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        rng[i] = z ^ (z >> 31);
    }
}

/* ---- model ---- */

typedef struct {
    uint64_t genome[2];
    int32_t generation; /* founders are 0 */
    uint8_t age;
    uint8_t mummy_age; /* age at which the parasitoid kills it; 0 if not parasitised */
    bool winged;
} Aphid;

typedef struct {
    int rm, rx, b, mutations, threshold, nu;
    double nmax, omega, delta_winged;
} Params;

typedef struct {
    Aphid *aphids;
    size_t size, capacity;
} Population;

static const struct { int temperature, rm, rx, b; } BIOLOGY[] = {
    {10, 26, 40, 1}, {15, 15, 32, 1}, {20, 10, 20, 2}, {25, 6, 14, 3}, {30, 5, 9, 3}, {35, 6, 7, 2},
};

static uint64_t up_to_age[BITS][2]; /* mask of bits 0..age */

static inline void append(Population *pop, Aphid aphid)
{
    if (pop->size == pop->capacity) {
        pop->capacity = pop->capacity ? 2 * pop->capacity : 1024;
        pop->aphids = realloc(pop->aphids, pop->capacity * sizeof(Aphid));
        if (!pop->aphids)
            fail("out of memory", "");
    }
    pop->aphids[pop->size++] = aphid;
}

static inline int active_mutations(const Aphid *a)
{
    return __builtin_popcountll(a->genome[0] & up_to_age[a->age][0]) +
           __builtin_popcountll(a->genome[1] & up_to_age[a->age][1]);
}

/* One day: survivors and newborns of `today` are written to `tomorrow`. */
static void step(const Population *today, Population *tomorrow, const Params *p,
                 double p_winged, bool parasitoid)
{
    double crowding = today->size / p->nmax;
    tomorrow->size = 0;
    for (size_t i = 0; i < today->size; i++) {
        Aphid a = today->aphids[i];
        if (a.age >= BITS || active_mutations(&a) >= p->threshold)
            continue;
        if (a.mummy_age && a.age >= a.mummy_age)
            continue;
        if (uniform() < crowding)
            continue;
        if (parasitoid && !a.winged && !a.mummy_age && uniform() < p->omega)
            a.mummy_age = a.age + p->nu;
        if (a.age >= p->rm && a.age <= p->rx && (!a.winged || uniform() < p->delta_winged))
            for (int k = 0; k < p->b; k++) {
                Aphid child = {.genome = {a.genome[0], a.genome[1]}, .generation = a.generation + 1};
                for (int m = 0; m < p->mutations; m++) {
                    int bit = next_u64() % BITS;
                    child.genome[bit / 64] |= (uint64_t)1 << (bit % 64);
                }
                child.winged = !a.winged && p_winged > 0 && uniform() < p_winged;
                append(tomorrow, child);
            }
        a.age++;
        append(tomorrow, a);
    }
}

static double mean_generation(const Population *pop)
{
    double sum = 0;
    for (size_t i = 0; i < pop->size; i++)
        sum += pop->aphids[i].generation;
    return sum / pop->size;
}

static void print_number(const char *key, double value)
{
    if (isfinite(value))
        printf("\"%s\":%.6g,", key, value);
    else
        printf("\"%s\":null,", key);
}

int main(int argc, char **argv)
{
    n_args = argc;
    args = argv;
    double temperature = number_arg("temperature", 25, 10, 35);
    size_t row = 0;
    while (BIOLOGY[row].temperature != temperature)
        if (++row == sizeof BIOLOGY / sizeof *BIOLOGY)
            fail("temperature must be 10, 15, 20, 25, 30 or 35", "");
    Params p = {
        .rm = number_arg("rm", BIOLOGY[row].rm, 0, BITS - 1),
        .rx = number_arg("rx", BIOLOGY[row].rx, 0, BITS - 1),
        .b = number_arg("b", BIOLOGY[row].b, 0, 100),
        .mutations = number_arg("mutations", 1, 0, BITS),
        .threshold = number_arg("threshold", 1, 1, BITS),
        .nu = number_arg("nu", 7, 1, BITS),
        .nmax = number_arg("nmax", 100000, 1, 1e9),
        .omega = number_arg("omega", 0.44, 0, 1),
        .delta_winged = number_arg("delta_winged", 0.3, 0, 1),
    };
    bool winged = switch_arg("winged", "none", "density");
    bool parasitism = switch_arg("parasitism", "off", "on");
    int days = number_arg("days", 150000, 1, 1e9);
    int burn_in = number_arg("burn_in", 100000, 0, days - 1);
    int parasitism_start = number_arg("parasitism_start", 60000, 0, 1e9);
    size_t n0 = number_arg("n0", 10000, 1, 1e9);
    seed_rng(number_arg("seed", 1, 0, 1e15));
    for (int i = 1; i < argc; i++)
        if (args[i])
            fail("unknown argument ", args[i]);
    if (parasitism && parasitism_start > burn_in)
        fail("parasitism_start must not exceed burn_in", "");

    for (int age = 0; age < BITS; age++)
        for (int bit = 0; bit <= age; bit++)
            up_to_age[age][bit / 64] |= (uint64_t)1 << (bit % 64);

    clock_t start = clock();
    Population today = {0}, tomorrow = {0};
    for (size_t i = 0; i < n0; i++)
        append(&today, (Aphid){.age = 0});

    size_t yesterday_size = n0;
    long long individual_days = 0;
    double sum_size = 0, sum_rate = 0, first_generation = NAN;
    int day;
    for (day = 0; day < days && today.size > 0; day++) {
        size_t n = today.size;
        if (day == burn_in)
            first_generation = mean_generation(&today);
        step(&today, &tomorrow, &p, winged ? yesterday_size / p.nmax : 0,
             parasitism && day >= parasitism_start);
        if (day >= burn_in) {
            sum_size += n;
            sum_rate += log(tomorrow.size / (n * (1 - n / p.nmax)));
        }
        individual_days += n;
        yesterday_size = n;
        Population swap = today;
        today = tomorrow;
        tomorrow = swap;
    }
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;

    double measured = day > burn_in ? day - burn_in : NAN;
    printf("{\"extinct\":%s,\"days\":%d,", today.size ? "false" : "true", day);
    print_number("mean_population", sum_size / measured);
    print_number("growth_rate", sum_rate / measured);
    print_number("generation_time", measured / (mean_generation(&today) - first_generation));
    printf("\"individual_days\":%lld,\"seconds\":%.3f}\n", individual_days, seconds);
    free(today.aphids);
    free(tomorrow.aphids);
    return 0;
}
