#define UNUSED __attribute__((unused))
typedef int spare UNUSED;
void use(int), release(int *);

static int idle; // unused-variable
static const int constant = 1; // unused-const-variable
static void uncalled(void) {} // unused-function
static void undefined(void); // unused-function
static int only_itself(int n) { return n ? only_itself(n - 1) : 0; } // unused-function
static inline void helper(void) {}
UNUSED static void marked(void) {}
static int kept __attribute__((used)), mentioned;
__attribute__((constructor)) static void starts(void) {}
static void target(void) {}
void other_name(void) __attribute__((alias("target")));

void parameters(int idle, // unused-parameter
                int set, // unused-but-set-parameter
                int UNUSED first, UNUSED int second, int third UNUSED, int cast, int *through) {
    set = 1;
    (void)cast;
    *through = mentioned;
}

void variables(void) {
    int idle; // unused-variable
    int set; // unused-but-set-variable
    int list[2]; // unused-but-set-variable
    int total = 0; // unused-but-set-variable
    int one UNUSED, two; // unused-variable
    UNUSED int three, four;
    typedef int number; // unused-local-typedefs
    typedef long wide;
    spare five;
    int measured, chained, guard __attribute__((cleanup(release))) = 0;
    set = chained = 1, list[1] = 2;
    total += 1;
    use(sizeof measured + sizeof(wide));
}

void labels(int a) {
idle: // unused-label
    if (a)
        goto used;
marked: UNUSED;
    use(1);
used:;
}
