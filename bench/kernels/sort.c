/* Sorting: quicksort of integers, and merge sort of records with a comparison function. */
#include <stdio.h>
#include <string.h>
#include "random.h"
#include "scale.h"

enum { COUNT = 100000 };
typedef struct { int key; short group, rank; } Record;

static int numbers[COUNT];
static Record records[COUNT], spare[COUNT];

static void swap(int *a, int *b) {
    int kept = *a;
    *a = *b;
    *b = kept;
}

static void quicksort(int *a, int low, int high) {
    if (high - low < 16) {
        for (int i = low + 1; i <= high; i++) {
            int value = a[i], j = i;
            for (; j > low && a[j - 1] > value; j--) a[j] = a[j - 1];
            a[j] = value;
        }
        return;
    }
    int pivot = a[low + (high - low) / 2], i = low, j = high;
    while (i <= j) {
        while (a[i] < pivot) i++;
        while (a[j] > pivot) j--;
        if (i <= j) swap(&a[i++], &a[j--]);
    }
    quicksort(a, low, j);
    quicksort(a, i, high);
}

static int by_group_and_key(const Record *a, const Record *b) {
    if (a->group != b->group) return a->group - b->group;
    return (a->key > b->key) - (a->key < b->key);
}

static void merge_sort(Record *a, int n, int (*compare)(const Record *, const Record *)) {
    if (n < 2) return;
    int half = n / 2, i = 0, j = half, k = 0;
    merge_sort(a, half, compare);
    merge_sort(a + half, n - half, compare);
    while (i < half && j < n) spare[k++] = compare(&a[j], &a[i]) < 0 ? a[j++] : a[i++];
    while (i < half) spare[k++] = a[i++];
    memcpy(a, spare, k * sizeof *a);
}

int main(void) {
    unsigned check = 0;
    for (int round = 0; round < 16 / SCALE; round++) {
        for (int i = 0; i < COUNT; i++) {
            numbers[i] = random_below(1000000);
            records[i] = (Record){numbers[i], random_below(8), i % 1000};
        }
        quicksort(numbers, 0, COUNT - 1);
        merge_sort(records, COUNT, by_group_and_key);
        for (int i = 0; i < COUNT; i++) check = check * 33 + numbers[i] + records[i].rank;
    }
    printf("%u\n", check);
    return 0;
}
