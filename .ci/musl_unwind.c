/* GCC's unwinder, as built for glibc, finds a program's tables through this function. musl has only the older
   dl_iterate_phdr, so this answers from that. The programs are static, so there is one object to find. */
#define _GNU_SOURCE
#include <link.h>
#include <pthread.h>

/* The unwinder refers to these weakly, which does not bring them into a static program. */
void *const also_needed[] = {pthread_once, pthread_mutex_lock, pthread_mutex_unlock};

struct found {
    unsigned long long flags;
    void *start, *end, *link_map, *eh_frame;
};

static int note_tables(struct dl_phdr_info *object, size_t size, void *found) {
    for (int index = 0; index < object->dlpi_phnum; index++) {
        if (object->dlpi_phdr[index].p_type == PT_GNU_EH_FRAME) {
            ((struct found *)found)->eh_frame = (void *)(object->dlpi_addr + object->dlpi_phdr[index].p_vaddr);
            return 1;
        }
    }
    return 0;
}

int _dl_find_object(void *address, struct found *found) { return dl_iterate_phdr(note_tables, found) ? 0 : -1; }
