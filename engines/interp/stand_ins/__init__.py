"""What serves in place of those functions of libc and libgcc that cannot simply be called."""
