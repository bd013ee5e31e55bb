/* A fork server with the new handshake, which Debian 12's AFL++ lacks. argv[1] names a way to misbehave. */
#include <stdlib.h>
#include <string.h>
#include <sys/shm.h>
#include <sys/wait.h>
#include <unistd.h>

static int say(unsigned word) { return write(199, &word, 4) == 4; }

static int run(const char *input, unsigned size) {
    write(1, input, size);
    return size && input[0] == '!';
}

int main(int argc, char **argv) {
    const char *fault = argv[1];
    unsigned word;
    char input[99];
    if (!getenv("__AFL_SHM_ID")) return run(input, read(0, input, sizeof input));
    unsigned char *map = shmat(atoi(getenv("__AFL_SHM_ID")), 0, 0);
    char *shared = shmat(atoi(getenv("__AFL_SHM_FUZZ_ID")), 0, 0);
    if (!strcmp(fault, "silent")) return 7;
    say(!strcmp(fault, "nonsense") ? 0x12345678 : !strcmp(fault, "error") ? 0xeffe0001 : 0x41464c01);
    if (read(198, &word, 4) != 4 || word != ~0x41464c01u) return 1;
    say(0x803);
    say(!strcmp(fault, "huge") ? 1 << 30 : 200000);
    say(9);
    write(199, "\3key\4word", 9);
    say(0x41464c01);
    while (read(198, &word, 4) == 4) {
        if (!strcmp(fault, "dies")) abort();
        int status, child = fork();
        if (!child) {
            map[199999] = *(unsigned *)shared;
            _exit(run(shared + 4, *(unsigned *)shared));
        }
        say(!strcmp(fault, "pid") ? -1 : child);
        waitpid(child, &status, 0);
        say(status);
    }
}
