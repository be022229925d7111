/* Spider mite and predatory mite: haplodiploid Penna models (Oliveira 2010, article 4).
 * Reference implementation and speed baseline.
 *
 *   gcc -std=c99 -O3 -march=native mites.c -o mites -lm
 *   ./mites species=prey temperature=25 days=3000 burn_in=1000
 *   ./mites species=both temperature=25 stage=adult encounter=1 ratio=0.05
 *
 * Keys (default): species=prey|predator|both (prey), temperature (25), days (100000),
 * burn_in (60000), seed (1), n0 (10000), nmax (100000).  species=both runs each species
 * alone and then the release trials, with keys stage=mixed|adult|larva|egg, encounter and
 * ratio (each defaults to all its published values) and replicates (10).
 * Prints one line of JSON.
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
    fprintf(stderr, "mites: %s%s\n", message, detail);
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

/* Index of the value among `choices`, or `fallback` if the key is absent. */
static int choice_arg(const char *key, const char *const *choices, int n, int fallback)
{
    const char *text = text_arg(key, NULL);
    if (!text)
        return fallback;
    for (int i = 0; i < n; i++)
        if (strcmp(text, choices[i]) == 0)
            return i;
    fail("bad value for ", key);
    return -1;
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

static inline size_t below(size_t n) { return (size_t)(uniform() * n); }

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

enum { MALE, FEMALE };
enum { VIRGIN, MATED };
enum { MIXED, ADULT, LARVA, EGG };

typedef struct { uint64_t word[2]; } Strand;

typedef struct {
    Strand maternal, paternal; /* males carry only the maternal strand */
    Strand sperm;              /* the mate's strand, once mated */
    int16_t age;
    int16_t laying_age; /* age on the first day of laying */
    int16_t eggs_left;
    int16_t food; /* predators in a trial: prey eaten and not yet turned into eggs */
    bool female, mated, eaten;
} Mite;

typedef struct {
    bool predator;
    int maturity[2];                  /* by sex */
    int egg_days, preoviposition;
    int laying_days[2], fecundity[2]; /* virgin, mated */
    double female_share;              /* predator: of its eggs; prey: at the start of a trial */
    int threshold;
    double p_mutation[2];             /* by sex of the offspring */
} Species;

typedef struct {
    Mite *mites;
    size_t size, capacity;
} Population;

typedef struct {
    bool extinct;
    double mean_population, growth_rate, sex_ratio, longevity[2];
} Summary;

/* Rows are 15, 20, 25 and 30 C. */
static const Species PREY[] = {
    {false, {31, 29}, 13, 5, {18, 26}, {32, 49}, 0, 6, {0.5, 1}},
    {false, {15, 17}, 7, 2, {31, 16}, {95, 50}, 0.74, 6, {0.5, 1}},
    {false, {8, 8}, 3, 2, {14, 12}, {56, 42}, 0.65, 6, {0.5, 1}},
    {false, {7, 7}, 3, 1, {12, 10}, {62, 38}, 0.62, 6, {0.5, 1}},
};
static const Species PREDATOR[] = {
    {true, {12, 12}, 4, 5, {0, 29}, {0, 35}, 0.64, 12, {0.1, 0.2}},
    {true, {8, 8}, 3, 3, {0, 25}, {0, 39}, 0.73, 12, {0.1, 0.2}},
    {true, {4, 4}, 2, 2, {0, 19}, {0, 38}, 0.78, 12, {0.1, 0.2}},
    {true, {4, 4}, 1, 1, {0, 15}, {0, 32}, 0.69, 12, {0.1, 0.2}},
};
static const struct { size_t prey; double attack, handling; } TRIAL[] = {
    {0, 0, 0}, {13000, 1.1614, 0.0350}, {20000, 1.3000, 0.0290}, {23000, 1.1816, 0.0206},
};
static const char *const STAGES[] = {"mixed", "adult", "larva", "egg"};
static const double RATIOS[] = {0.01, 0.05, 0.10, 0.15, 0.20, 0.25, 0.30, 0.35, 0.40, 0.45, 0.50, 1};
#define DENSITY_PER_EGG 0.0625
#define PREY_PER_EGG 9
#define MAX_TRIAL_DAYS 1000

static Strand below_bit[BITS + 1]; /* below_bit[k] masks bits 0..k-1 */
static double nmax;
static long long individual_days;

static void *resize(void *block, size_t count, size_t size)
{
    block = realloc(block, (count + 1) * size);
    if (!block)
        fail("out of memory", "");
    return block;
}

static inline void append(Population *pop, const Mite *mite)
{
    if (pop->size == pop->capacity) {
        pop->capacity = pop->capacity ? 2 * pop->capacity : 1024;
        pop->mites = resize(pop->mites, pop->capacity, sizeof(Mite));
    }
    pop->mites[pop->size++] = *mite;
}

/* Mutations are recessive in females and always expressed in the haploid males. */
static inline int active_mutations(const Mite *m)
{
    int count = 0;
    for (int w = 0; w < 2; w++) {
        uint64_t expressed = m->maternal.word[w] & (m->female ? m->paternal.word[w] : UINT64_MAX);
        count += __builtin_popcountll(expressed & below_bit[m->age + 1].word[w]);
    }
    return count;
}

static inline Mite make_egg(const Mite *mother, const Species *sp)
{
    Mite egg = {.female = sp->predator ? uniform() < sp->female_share : mother->mated};
    const Strand *cut = &below_bit[next_u64() % BITS];
    uint64_t flip = next_u64() & 1 ? UINT64_MAX : 0; /* which of the two gametes */
    for (int w = 0; w < 2; w++) {
        uint64_t mask = cut->word[w] ^ flip;
        egg.maternal.word[w] = (mother->maternal.word[w] & mask) | (mother->paternal.word[w] & ~mask);
    }
    if (egg.female)
        egg.paternal = mother->sperm;
    if (uniform() < sp->p_mutation[egg.female]) {
        Strand *strand = egg.female && next_u64() & 1 ? &egg.paternal : &egg.maternal;
        int bit = next_u64() % BITS;
        strand->word[bit / 64] |= (uint64_t)1 << (bit % 64);
    }
    return egg;
}

/* Eggs that an adult female lays today; charges them to her egg or food budget. */
static inline int clutch(Mite *m, const Species *sp, bool food_limited)
{
    int day = m->age - m->laying_age, days = sp->laying_days[m->mated], eggs;
    if (day < 0 || day >= days)
        return 0;
    if (food_limited) {
        eggs = (int)(2.75 * (1 - exp(-0.05 * m->food)));
        m->food -= PREY_PER_EGG * eggs;
    } else {
        eggs = m->eggs_left / (days - day);
        m->eggs_left -= eggs;
    }
    return eggs;
}

/* One day for one species. */
static void step(Population *pop, const Species *sp, bool food_limited)
{
    static Population newborn;
    static Strand *males;
    static size_t males_capacity;
    if (males_capacity < pop->size)
        males = resize(males, males_capacity = pop->capacity, sizeof(Strand));

    size_t n_males = 0, n_maturing = 0;
    for (size_t i = 0; i < pop->size; i++) {
        const Mite *m = &pop->mites[i];
        if (m->female)
            n_maturing += m->age == sp->maturity[FEMALE];
        else if (m->age >= sp->maturity[MALE])
            males[n_males++] = m->maternal;
    }
    double p_mating = n_males == 0 ? 0 : sp->predator ? 1 : (double)n_males / (n_males + n_maturing);
    double crowding = pop->size / nmax;
    individual_days += pop->size;

    size_t survivors = 0;
    newborn.size = 0;
    for (size_t i = 0; i < pop->size; i++) {
        Mite *m = &pop->mites[i];
        if (m->age >= BITS || active_mutations(m) >= sp->threshold || uniform() < crowding)
            continue;
        if (m->female && m->age >= sp->maturity[FEMALE]) {
            if (sp->predator ? !m->mated : m->age == sp->maturity[FEMALE]) {
                m->mated = uniform() < p_mating;
                if (m->mated)
                    m->sperm = males[below(n_males)];
                m->laying_age = m->age + sp->preoviposition;
                m->eggs_left = sp->fecundity[m->mated];
            }
            for (int eggs = clutch(m, sp, food_limited); eggs > 0; eggs--) {
                Mite egg = make_egg(m, sp);
                append(&newborn, &egg);
            }
        }
        m->age++;
        pop->mites[survivors++] = *m;
    }
    pop->size = survivors;
    for (size_t i = 0; i < newborn.size; i++)
        append(pop, &newborn.mites[i]);
}

/* Runs one species on its own from mutation-free founders; leaves the final state in `pop`. */
static Summary run_alone(Population *pop, const Species *sp, size_t n0, int days, int burn_in)
{
    for (size_t i = 0; i < n0; i++)
        append(pop, &(Mite){.female = i % 2, .age = below(sp->maturity[i % 2] + 1)});

    double sum_size = 0, sum_rate = 0, sum_ratio = 0;
    int oldest[2] = {0, 0}, day;
    for (day = 0; day < days && pop->size > 0; day++) {
        size_t n = pop->size, females = 0;
        if (day >= burn_in)
            for (size_t i = 0; i < n; i++) {
                const Mite *m = &pop->mites[i];
                females += m->female;
                if (m->age > oldest[m->female])
                    oldest[m->female] = m->age;
            }
        step(pop, sp, false);
        if (day >= burn_in) {
            sum_size += n;
            sum_rate += log(pop->size / (n * (1 - n / nmax)));
            sum_ratio += (double)females / n;
        }
    }
    if (day <= burn_in)
        return (Summary){true, NAN, NAN, NAN, {NAN, NAN}};
    int measured = day - burn_in;
    return (Summary){pop->size == 0, sum_size / measured, sum_rate / measured, sum_ratio / measured,
                     {oldest[MALE] - sp->maturity[MALE], oldest[FEMALE] - sp->maturity[FEMALE]}};
}

/* ---- release trials ---- */

/* Consumption relative to that of a laying female. */
static inline double appetite(const Mite *m, const Species *sp)
{
    if (m->age < sp->maturity[m->female])
        return m->female ? 0.17 : 0.11;
    if (!m->mated || m->age < m->laying_age)
        return 0.19;
    return m->age < m->laying_age + sp->laying_days[MATED] ? 1 : 0.18;
}

static void feed(Population *predators, Population *prey, int row, double encounter)
{
    size_t *eggs = resize(NULL, prey->size, sizeof(size_t)), n_eggs = 0;
    for (size_t i = 0; i < prey->size; i++)
        if (prey->mites[i].age < PREY[row].egg_days)
            eggs[n_eggs++] = i;
    double ax = TRIAL[row].attack * DENSITY_PER_EGG * n_eggs;
    double holling = ax / (1 + ax * TRIAL[row].handling);

    for (size_t i = 0; i < predators->size && n_eggs > 0; i++) {
        Mite *m = &predators->mites[i];
        if (m->age <= PREDATOR[row].egg_days || uniform() >= encounter)
            continue;
        int meal = (int)(appetite(m, &PREDATOR[row]) * holling + uniform());
        for (; meal > 0 && n_eggs > 0; meal--) {
            size_t pick = below(n_eggs);
            prey->mites[eggs[pick]].eaten = true;
            eggs[pick] = eggs[--n_eggs];
            m->food++;
        }
    }
    size_t survivors = 0;
    for (size_t i = 0; i < prey->size; i++)
        if (!prey->mites[i].eaten)
            prey->mites[survivors++] = prey->mites[i];
    prey->size = survivors;
    free(eggs);
}

static bool has_both_sexes(const Population *pop)
{
    size_t females = 0;
    for (size_t i = 0; i < pop->size; i++)
        females += pop->mites[i].female;
    return females > 0 && females < pop->size;
}

/* Draws n mites from the stock, with replacement and with a fixed share of females. */
static Population sample(const Population *stock, size_t n, double female_share)
{
    Population pop = {0};
    size_t females = lround(n * female_share);
    while (pop.size < n) {
        const Mite *m = &stock->mites[below(stock->size)];
        if (m->female == (pop.size < females))
            append(&pop, m);
    }
    return pop;
}

/* Days until the last prey is dead, or NAN if the prey outlasts the trial. */
static double trial(const Population *prey_stock, const Population *predator_stock, int row,
                    int stage, double encounter, double ratio)
{
    const Species *sp = &PREDATOR[row];
    Population prey = sample(prey_stock, TRIAL[row].prey, PREY[row].female_share);
    Population predators = sample(predator_stock, lround(ratio * prey.size), sp->female_share);
    if (stage != MIXED)
        for (size_t i = 0; i < predators.size; i++) {
            Mite *m = &predators.mites[i];
            m->age = stage == ADULT ? sp->maturity[m->female] : stage == LARVA ? sp->egg_days : 0;
            m->mated = false;
        }
    int day;
    for (day = 0; day < MAX_TRIAL_DAYS && prey.size > 0; day++) {
        step(&prey, &PREY[row], false);
        feed(&predators, &prey, row, encounter);
        step(&predators, sp, true);
    }
    free(prey.mites);
    free(predators.mites);
    return prey.size ? (double)NAN : day;
}

/* ---- output ---- */

static void print_number(const char *key, double value, const char *after)
{
    if (isfinite(value))
        printf("\"%s\":%.6g%s", key, value, after);
    else
        printf("\"%s\":null%s", key, after);
}

static void print_summary(const char *name, Summary s)
{
    printf("\"%s\":{\"extinct\":%s,", name, s.extinct ? "true" : "false");
    print_number("mean_population", s.mean_population, ",");
    print_number("growth_rate", s.growth_rate, ",");
    print_number("sex_ratio", s.sex_ratio, ",");
    print_number("longevity_female", s.longevity[FEMALE], ",");
    print_number("longevity_male", s.longevity[MALE], "},");
}

int main(int argc, char **argv)
{
    n_args = argc;
    args = argv;
    enum { ONLY_PREY, ONLY_PREDATOR, BOTH };
    int species = choice_arg("species", (const char *[]){"prey", "predator", "both"}, 3, ONLY_PREY);
    int row = choice_arg("temperature", (const char *[]){"15", "20", "25", "30"}, 4, 2);
    int days = number_arg("days", 100000, 1, 1e9);
    int burn_in = number_arg("burn_in", 60000, 0, days - 1);
    size_t n0 = number_arg("n0", 10000, 1, 1e9);
    nmax = number_arg("nmax", 100000, 1, 1e9);
    int one_stage = choice_arg("stage", STAGES, 4, -1);
    double one_encounter = number_arg("encounter", 0, 0, 1); /* 0: all published values */
    double one_ratio = number_arg("ratio", 0, 0, 100);       /* likewise */
    int replicates = number_arg("replicates", 10, 1, 1e6);
    seed_rng(number_arg("seed", 1, 0, 1e15));
    for (int i = 1; i < argc; i++)
        if (args[i])
            fail("unknown argument ", args[i]);
    if (species == BOTH && TRIAL[row].prey == 0)
        fail("there are no predation data for this temperature", "");

    for (int k = 1; k <= BITS; k++)
        for (int bit = 0; bit < k; bit++)
            below_bit[k].word[bit / 64] |= (uint64_t)1 << (bit % 64);

    clock_t start = clock();
    Population prey = {0}, predators = {0};
    printf("{");
    if (species != ONLY_PREDATOR)
        print_summary("prey", run_alone(&prey, &PREY[row], n0, days, burn_in));
    if (species != ONLY_PREY)
        print_summary("predator", run_alone(&predators, &PREDATOR[row], n0, days, burn_in));

    if (species == BOTH && has_both_sexes(&prey) && has_both_sexes(&predators)) {
        const double *encounters = one_encounter ? &one_encounter : (const double[]){1, 0.5};
        const double *ratios = one_ratio ? &one_ratio : RATIOS;
        int n_encounters = one_encounter ? 1 : 2;
        int n_ratios = one_ratio ? 1 : sizeof RATIOS / sizeof *RATIOS;
        const char *separator = "";
        printf("\"trials\":[");
        for (int stage = MIXED; stage <= EGG; stage++) {
            if (one_stage >= 0 && stage != one_stage)
                continue;
            for (int e = 0; e < n_encounters; e++)
                for (int r = 0; r < n_ratios; r++) {
                    double sum = 0;
                    for (int k = 0; k < replicates; k++)
                        sum += trial(&prey, &predators, row, stage, encounters[e], ratios[r]);
                    printf("%s{\"stage\":\"%s\",\"encounter\":%g,\"ratio\":%g,", separator,
                           STAGES[stage], encounters[e], ratios[r]);
                    print_number("extinction_day", sum / replicates, "}");
                    separator = ",";
                }
        }
        printf("],");
    }
    printf("\"individual_days\":%lld,\"seconds\":%.3f}\n", individual_days,
           (double)(clock() - start) / CLOCKS_PER_SEC);
    free(prey.mites);
    free(predators.mites);
    return 0;
}
