"""What serves in place of those functions of libc that cannot simply be called."""
