#define _GNU_SOURCE
#include "locate.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void go_up(char *path, int levels) {
    for (char *slash; levels-- && (slash = strrchr(path, '/'));)
        *slash = '\0';
}

static int join(char *out, const char *folder, const char *name) {
    if (strlen(folder) + strlen(name) >= PATH_MAX)
        return 0;
    strcpy(stpcpy(out, folder), name);
    return 1;
}

static int try_executable(msq_places *places, const char *folder, const char *name) {
    if (join(places->executable, folder, name) && !access(places->executable, X_OK))
        return 1;
    places->executable[0] = '\0';
    return 0;
}

void msq_locate(msq_places *places) {
    Dl_info self;
    char prefix[PATH_MAX];
    if (!dladdr((void *)msq_locate, &self) || !realpath(self.dli_fname, places->root))
        places->root[0] = '\0';
    go_up(places->root, 3); /* msqlite/_hosts/libmsqlite.so */
    strcpy(prefix, places->root);
    go_up(prefix, 3); /* lib/pythonX.Y/site-packages */
    if (strstr(places->root, "-packages") &&
        try_executable(places, prefix, "/bin/python" MSQ_PYTHON))
        return;
    /* An editable or --user install lies outside its Python's tree. */
    if (!try_executable(places, "", MSQ_BUILD_EXECUTABLE) &&
        !try_executable(places, places->root, "/.venv/bin/python" MSQ_PYTHON))
        try_executable(places, "/usr", "/bin/python" MSQ_PYTHON);
}

/* A virtual environment names its base in pyvenv.cfg; any other Python is its own. */
static void find_base_prefix(const char *executable, char *base) {
    char path[PATH_MAX], line[PATH_MAX];
    strcpy(line, executable);
    go_up(line, 2);
    FILE *config = join(path, line, "/pyvenv.cfg") ? fopen(path, "r") : NULL;
    strcpy(path, executable);
    while (config && fgets(line, sizeof line, config))
        if (!strncmp(line, "home = ", 7)) {
            line[strcspn(line, "\r\n")] = '\0';
            /* The home may hold nothing but a link under another name. */
            if (!join(path, line + 7, "/python" MSQ_PYTHON) || access(path, X_OK))
                strcpy(path, executable);
        }
    if (config)
        fclose(config);
    if (!realpath(path, base))
        strcpy(base, path);
    go_up(base, 2);
}

static void *try_library(const char *folder, const char *name) {
    char path[PATH_MAX];
    return join(path, folder, name) ? dlopen(path, RTLD_NOW | RTLD_GLOBAL) : NULL;
}

void *msq_open_libpython(const msq_places *places) {
    char base[PATH_MAX];
    find_base_prefix(places->executable, base);
    void *library = try_library(base, "/lib/" MSQ_LIBPYTHON);
    if (!library)
        library = try_library(base, "/lib64/" MSQ_LIBPYTHON);
    /* Another installation's library would not match this one's modules. */
    if (!library && !strncmp(MSQ_BUILD_LIBDIR, base, strlen(base)))
        library = try_library(MSQ_BUILD_LIBDIR, "/" MSQ_LIBPYTHON);
    if (!library && (!strcmp(base, "/usr") || !*base))
        library = try_library("", MSQ_LIBPYTHON);
    return library;
}
