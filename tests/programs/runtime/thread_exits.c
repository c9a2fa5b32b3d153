/* A thread that exits early runs the cleanup handlers that it still has, innermost first. */
#include <pthread.h>
#include <stdio.h>
#include <threads.h>

static void say(void *text) { puts(text); }

static void inner(void) {
    pthread_cleanup_push(say, "popped, so never said");
    pthread_cleanup_pop(0);
    pthread_cleanup_push(say, "inner");
    pthread_exit("result");
    pthread_cleanup_pop(0);
}

static void *outer(void *unused) {
    pthread_cleanup_push(say, "outer");
    inner();
    pthread_cleanup_pop(0);
    return unused;
}

static int standard(void *status) { thrd_exit(*(int *)status); }

int main(void) {
    pthread_t thread;
    void *result;
    pthread_create(&thread, NULL, outer, NULL);
    pthread_join(thread, &result);
    puts(result);

    thrd_t other;
    int status;
    thrd_create(&other, standard, &(int){-7});
    thrd_join(other, &status);
    printf("%d\n", status);
    return 0;
}
