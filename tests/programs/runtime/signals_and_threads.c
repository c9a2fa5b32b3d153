#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

static volatile sig_atomic_t caught;
static sigjmp_buf escape;
static void note(int number) { caught = number; }
static void leap(int number, siginfo_t *about, void *context) { siglongjmp(escape, about->si_signo); }

static _Thread_local long own = 10;
static long total;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *work(void *argument) {
    for (int i = 0; i < 100; i++) {
        own += (long)argument;
        pthread_mutex_lock(&lock);
        total++;
        pthread_mutex_unlock(&lock);
    }
    if ((long)argument == 2)
        pthread_exit((void *)-own);
    return (void *)own;
}

static int end_child(int how) {
    int status;
    fflush(stdout);
    if (fork() == 0) {
        printf("only exit flushes %d\n", how);
        if (how == 0) exit(3);
        if (how == 1) _exit(4);
        abort();
    }
    wait(&status);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

int main(void) {
    printf("%d ", signal(SIGUSR1, note) == SIG_DFL);
    raise(SIGUSR1);
    printf("%d %d\n", caught == SIGUSR1, signal(SIGUSR1, SIG_IGN) == note);
    signal(SIGALRM, note);
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 2000}, NULL);
    while (caught != SIGALRM) {}

    sigaction(SIGUSR2, &(struct sigaction){.sa_sigaction = leap, .sa_flags = SA_SIGINFO}, NULL);
    for (volatile int round = 0; round < 2; round++)
        if (sigsetjmp(escape, 1) == SIGUSR2)
            puts("out of the handler");
        else
            raise(SIGUSR2);

    for (int how = 0; how < 3; how++)
        printf("%d\n", end_child(how));

    pthread_t threads[3];
    for (long i = 0; i < 3; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (int i = 0; i < 3; i++) {
        void *result;
        pthread_join(threads[i], &result);
        printf("%ld ", (long)result);
    }
    printf("%ld %ld\n", own, total);
    return 0;
}
