void use(long);
int table[4];

void loops(void) {
    for (int i = 0; i <= 4; i++)
        table[i] = i; // aggressive-loop-optimizations
}
void sound_loops(void) {
    for (int i = 0; i < 4; i++)
        table[i] = i;
    for (int i = 0; i <= 4; i++)
        if (i < 4)
            table[i] = i;
    for (int i = 0; i <= 4; i++) {
        use(table[i]);
        if (i == 3)
            break;
    }
}

void progress(int n, int j) {
    for (int i = 0; i < n; j++) // for-loop-analysis
        use(j);
    for (int i = 0; i < n; i++) {
        use(i);
        i++; // for-loop-analysis
    }
    for (int i = 0; i < n; j++)
        i += j;
    for (int i = 0; i < n; j++)
        if (j > 9)
            break;
    for (int i = 0; i < n; i++) {
        if (j)
            continue;
        i++;
    }
}
