/* Floating point on arrays: matrix product, Gaussian elimination and heat diffusion. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include "random.h"
#include "scale.h"

typedef struct { int size; double *cells; } Matrix;
#define AT(m, i, j) (m)->cells[(i) * (m)->size + (j)]

static Matrix random_matrix(int n) {
    Matrix m = {n, malloc(sizeof(double) * n * n)};
    for (int i = 0; i < n * n; i++) m.cells[i] = random_below(2000) / 1000.0 - 1;
    return m;
}

void multiply(Matrix *product, const Matrix *a, const Matrix *b) {
    int n = a->size;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            double sum = 0;
            for (int k = 0; k < n; k++) sum += AT(a, i, k) * AT(b, k, j);
            AT(product, i, j) = sum;
        }
}

double eliminate(double *a, int n) {
    for (int k = 0; k < n; k++) {
        int pivot = k;
        for (int i = k + 1; i < n; i++)
            if (fabs(a[i * n + k]) > fabs(a[pivot * n + k])) pivot = i;
        for (int j = k; j < n; j++) {
            double kept = a[k * n + j];
            a[k * n + j] = a[pivot * n + j];
            a[pivot * n + j] = kept;
        }
        for (int i = k + 1; i < n; i++) {
            double factor = a[i * n + k] / a[k * n + k];
            for (int j = k; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
        }
    }
    return a[n * n - 1];
}

void diffuse(double *to, const double *from, int n) {
    for (int i = 1; i < n - 1; i++)
        for (int j = 1; j < n - 1; j++)
            to[i * n + j] = 0.25 * (from[(i - 1) * n + j] + from[(i + 1) * n + j] +
                                    from[i * n + j - 1] + from[i * n + j + 1]);
}

int main(int argc, char **argv) {
    int n = 149 + argc;
    double total = 0;
    for (int round = 0; round < 60 / SCALE; round++) {
        Matrix a = random_matrix(n), b = random_matrix(n), c = random_matrix(n);
        multiply(&c, &a, &b);
        for (int step = 0; step < 30; step++) diffuse(a.cells, c.cells, n), diffuse(c.cells, a.cells, n);
        total += eliminate(b.cells, n) + AT(&c, n / 2, n / 3);
        free(a.cells), free(b.cells), free(c.cells);
    }
    printf("%.6f\n", total);
    return 0;
}
