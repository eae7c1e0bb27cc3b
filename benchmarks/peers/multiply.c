/* Nothing but fused multiply-adds, in vectors of BYTES bytes: the fastest that a processor can go. */

typedef double vector __attribute__((vector_size(BYTES)));

/* Enough independent chains to hide their latency, and few enough to stay in registers. */
#define CHAINS 12
#define LANES (BYTES / 8)

double multiply(double factor, long multiplications) {
    vector chains[CHAINS], term = (vector){0} + factor, sum = {0};
    for (int chain = 0; chain < CHAINS; chain++) chains[chain] = term * (double)chain;
    for (long done = 0; done < multiplications; done += CHAINS * LANES) {
#pragma GCC unroll 12
        for (int chain = 0; chain < CHAINS; chain++) chains[chain] = chains[chain] * factor + term;
    }
    for (int chain = 0; chain < CHAINS; chain++) sum += chains[chain];
    double total = 0;
    for (int lane = 0; lane < LANES; lane++) total += sum[lane];
    return total;
}
