/* Floating point with small structs passed by value: rays among mirroring spheres. */
#include <math.h>
#include <stdio.h>
#include "scale.h"

typedef struct { double x, y, z; } Vector;
typedef struct { Vector origin, direction; } Ray;
typedef struct { Vector center; double radius, shine; } Sphere;

enum { SPHERES = 12, SIDE = 1400 };
static Sphere scene[SPHERES];

static Vector add(Vector a, Vector b) { return (Vector){a.x + b.x, a.y + b.y, a.z + b.z}; }
static Vector scale(Vector a, double k) { return (Vector){a.x * k, a.y * k, a.z * k}; }
static Vector subtract(Vector a, Vector b) { return (Vector){a.x - b.x, a.y - b.y, a.z - b.z}; }
static double dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
static Vector unit(Vector a) { return scale(a, 1 / sqrt(dot(a, a))); }

static const Sphere *nearest(Ray ray, double *distance) {
    const Sphere *hit = NULL;
    *distance = 1e30;
    for (int i = 0; i < SPHERES; i++) {
        Vector to = subtract(scene[i].center, ray.origin);
        double along = dot(to, ray.direction);
        double square = along * along - dot(to, to) + scene[i].radius * scene[i].radius;
        if (square < 0) continue;
        double t = along - sqrt(square);
        if (t > 1e-6 && t < *distance) *distance = t, hit = &scene[i];
    }
    return hit;
}

static double trace(Ray ray, int depth) {
    double distance;
    const Sphere *hit = nearest(ray, &distance);
    if (!hit) return 0.2 * fabs(ray.direction.y);
    Vector point = add(ray.origin, scale(ray.direction, distance));
    Vector normal = unit(subtract(point, hit->center)), sun = {0.48, 0.8, -0.36};
    double light = dot(normal, sun);
    if (light < 0 || nearest((Ray){point, sun}, &distance)) light = 0;
    if (depth == 0) return light;
    Vector mirrored = subtract(ray.direction, scale(normal, 2 * dot(ray.direction, normal)));
    return light + hit->shine * trace((Ray){point, mirrored}, depth - 1);
}

int main(void) {
    double total = 0;
    for (int i = 0; i < SPHERES; i++)
        scene[i] = (Sphere){{i % 4 * 2.1 - 3, i / 4 * 2.1 - 2, 7 + i % 3}, 1.1, 0.3 + i * 0.05};
    for (int y = 0; y < SIDE; y += SCALE)
        for (int x = 0; x < SIDE; x++) {
            Vector through = {(double)x / SIDE - 0.5, (double)y / SIDE - 0.5, 1};
            total += trace((Ray){{0, 0, 0}, unit(through)}, 4);
        }
    printf("%.6f\n", total);
    return 0;
}
