/* Finds the Python that msqlite is installed in, from where this library lies.
 * The build defines MSQ_PYTHON ("3.11"), MSQ_LIBPYTHON (its file name), and as fallbacks
 * MSQ_BUILD_EXECUTABLE and MSQ_BUILD_LIBDIR. */
#ifndef MSQ_LOCATE_H
#define MSQ_LOCATE_H

#include <limits.h>

typedef struct {
    char root[PATH_MAX];       /* the folder that holds the package */
    char executable[PATH_MAX]; /* empty if none was found */
} msq_places;

void msq_locate(msq_places *places);
void *msq_open_libpython(const msq_places *places);

#endif
