/* Pointer chasing: insertions and look-ups in a balanced search tree. */
#include <stdio.h>
#include <stdlib.h>
#include "random.h"
#include "scale.h"

struct node {
    struct node *left, *right;
    int key, height;
};

static int height(const struct node *n) { return n ? n->height : 0; }
static int max(int a, int b) { return a > b ? a : b; }
static void measure(struct node *n) { n->height = 1 + max(height(n->left), height(n->right)); }

static struct node *rotate_right(struct node *n) {
    struct node *top = n->left;
    n->left = top->right;
    top->right = n;
    measure(n);
    measure(top);
    return top;
}

static struct node *rotate_left(struct node *n) {
    struct node *top = n->right;
    n->right = top->left;
    top->left = n;
    measure(n);
    measure(top);
    return top;
}

static struct node *insert(struct node *n, int key) {
    if (!n) {
        n = calloc(1, sizeof *n);
        n->key = key;
    } else if (key < n->key) {
        n->left = insert(n->left, key);
    } else if (key > n->key) {
        n->right = insert(n->right, key);
    }
    measure(n);
    int balance = height(n->left) - height(n->right);
    if (balance > 1) {
        if (key > n->left->key) n->left = rotate_left(n->left);
        return rotate_right(n);
    }
    if (balance < -1) {
        if (key < n->right->key) n->right = rotate_right(n->right);
        return rotate_left(n);
    }
    return n;
}

static int contains(const struct node *n, int key) {
    while (n && n->key != key) n = key < n->key ? n->left : n->right;
    return n != NULL;
}

static long release(struct node *n) {
    if (!n) return 0;
    long total = n->key + release(n->left) + release(n->right);
    free(n);
    return total;
}

int main(void) {
    long found = 0, total = 0;
    for (int round = 0; round < 60 / SCALE; round++) {
        struct node *root = NULL;
        for (int i = 0; i < 20000; i++) root = insert(root, random_below(30000));
        for (int i = 0; i < 40000; i++) found += contains(root, random_below(30000));
        total += release(root);
    }
    printf("%ld %ld\n", found, total);
    return 0;
}
