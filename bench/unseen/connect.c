/* Game search: Connect Four against itself, by negamax with alpha-beta pruning. */
#include <stdio.h>
#include "../kernels/scale.h"

enum { COLUMNS = 7, ROWS = 6, WON = 100000 };
typedef struct { signed char cells[COLUMNS][ROWS]; int heights[COLUMNS], moves; } Board;

static const int directions[4][2] = {{1, 0}, {0, 1}, {1, 1}, {1, -1}};
static const int order[COLUMNS] = {3, 2, 4, 1, 5, 0, 6};
static long visited;

static int run(const Board *board, int x, int y, int dx, int dy, int player) {
    int length = 0;
    for (x += dx, y += dy; x >= 0 && x < COLUMNS && y >= 0 && y < ROWS; x += dx, y += dy) {
        if (board->cells[x][y] != player) break;
        length++;
    }
    return length;
}

static int longest_line(const Board *board, int x, int player) {
    int longest = 0, y = board->heights[x];
    for (int i = 0; i < 4; i++) {
        int dx = directions[i][0], dy = directions[i][1];
        int length = 1 + run(board, x, y, dx, dy, player) + run(board, x, y, -dx, -dy, player);
        if (length > longest) longest = length;
    }
    return longest;
}

static int estimate(const Board *board, int player) {
    int score = 0;
    for (int x = 0; x < COLUMNS; x++)
        for (int y = 0; y < board->heights[x]; y++)
            score += board->cells[x][y] * (x < 3 ? x + 1 : COLUMNS - x) * (y < 3 ? y + 2 : 7 - y);
    return score * player;
}

static int search(Board *board, int player, int depth, int alpha, int beta, int *choice) {
    visited++;
    if (depth == 0 || board->moves == COLUMNS * ROWS) return estimate(board, player);
    for (int i = 0; i < COLUMNS && alpha < beta; i++) {
        int x = order[i], score = WON + depth, reply;
        if (board->heights[x] == ROWS) continue;
        if (longest_line(board, x, player) < 4) {
            board->cells[x][board->heights[x]++] = player, board->moves++;
            score = -search(board, -player, depth - 1, -beta, -alpha, &reply);
            board->cells[x][--board->heights[x]] = 0, board->moves--;
        }
        if (score > alpha) alpha = score, *choice = x;
    }
    return alpha;
}

int main(void) {
    Board board = {0};
    for (int player = 1, x = 0; board.moves < COLUMNS * ROWS; player = -player) {
        search(&board, player, 11 - SCALE / 5, -2 * WON, 2 * WON, &x);
        printf("%d", x);
        if (longest_line(&board, x, player) >= 4) break;
        board.cells[x][board.heights[x]++] = player, board.moves++;
    }
    printf(" %ld\n", visited);
    return 0;
}
