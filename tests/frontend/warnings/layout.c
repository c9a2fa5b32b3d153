#define SWAP(a, b) t = a; a = b; b = t
#define SAFE_SWAP(a, b) do { SWAP(a, b); } while (0)
#define TRACE(x)
#define EACH(i) for (i = 0; i < 3; i++)
int use(int);

void empty(int a) {
    if (a); // empty-body
        use(1);
    if (a)
        use(1);
    else; // empty-body
    for (a = 0; a < 3; a++); // misleading-indentation
        use(a);
    while (use(a)); // misleading-indentation
    {
        use(2);
    }
    while (use(a));
    use(1);
    while (use(a))
        ;
    if (a)
        TRACE(a);
    if (a) {}
}

void indentation(int a) {
    if (a) // misleading-indentation
        use(1);
        use(2);
    for (; a; a--) // misleading-indentation
        use(1);
        use(2);
    if (a) use(1); use(2); // misleading-indentation
    if (a)
        use(1);
    use(2);
    if (a)
    use(1);
    use(2);
    if (a)
        use(1);
#if 1
        use(2);
#endif
    EACH(a)
        use(1);
    use(2);
}

void macros(int a, int b, int t) {
    if (a > b)
        SWAP(a, b); // multistatement-macros
    if (a > b)
        SAFE_SWAP(a, b);
    SWAP(a, b);
}

void dangling(int a, int b) {
    if (a) // dangling-else
        if (b)
            use(1);
    else
        use(2);
    if (a) {
        if (b)
            use(1);
        else
            use(2);
    }
}
