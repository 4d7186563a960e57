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

/* Find the Python of the environment in which this path of the library lies. */
static int try_environment(msq_places *places, const char *library) {
    char path[PATH_MAX];
    strcpy(places->root, library);
    go_up(places->root, 3); /* msqlite/_hosts/libmsqlite.so */
    if (!strstr(places->root, "-packages") ||
        !join(path, places->root, "/msqlite/_hosts") || access(path, F_OK))
        return 0;
    go_up(path, 5); /* lib/pythonX.Y/site-packages/msqlite/_hosts */
    return try_executable(places, path, "/bin/python" MSQ_PYTHON);
}

/* Take one step to the real file: resolve the path's folders, or else the link that it names. */
static int follow(char *path) {
    char folder[PATH_MAX], real[PATH_MAX], name[PATH_MAX] = "/";
    const char *slash = strrchr(path, '/');
    strcpy(folder, path);
    go_up(folder, 1);
    if (!slash || !realpath(*folder ? folder : "/", real))
        return 0;
    if (strcmp(real, folder) && *folder)
        return join(name, "", slash) && join(path, real, name);
    if (readlink(path, name + 1, PATH_MAX - 2) < 0)
        return 0;
    return name[1] == '/' ? join(path, "", name + 1) : join(path, real, name);
}

void msq_locate(msq_places *places) {
    Dl_info self;
    char path[PATH_MAX] = "", folder[PATH_MAX], name[PATH_MAX];
    if (dladdr((void *)msq_locate, &self)) {
        if (self.dli_fname[0] == '/')
            join(path, "", self.dli_fname);
        else if (getcwd(folder, PATH_MAX) && join(name, "/", self.dli_fname))
            join(path, folder, name);
    }
    /* A link may lead into an environment, or out of it into an installer's cache. */
    int steps = 80;
    do
        if (try_environment(places, path))
            return;
    while (--steps && follow(path));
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
