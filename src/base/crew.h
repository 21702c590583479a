/* The threads of one solve. A task comes in a fixed number of parts, so its result does not depend
 * on which thread takes which. Callbacks never run on them. */
#ifndef BALLAST_BASE_CREW_H
#define BALLAST_BASE_CREW_H

#include <stdint.h>

enum { LARGEST_CREW = 64 };

/* NULL is the calling thread alone. */
typedef struct Crew Crew;
typedef void (*CrewTask)(void *context, int part);

/* NULL for one thread, or if memory is short. Threads that cannot be started are done without. */
Crew *bl_crew_create(int threads);
void bl_crew_release(Crew *crew);

int bl_crew_parts(const Crew *crew);
/* Returns when all parts are done. */
void bl_crew_run(Crew *crew, CrewTask task, void *context);

/* Where this part of `count` items begins. */
static inline int64_t bl_part_start(int64_t count, int part, int parts) {
  return count / parts * part + (part < count % parts ? part : count % parts);
}

#endif
