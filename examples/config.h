#include <stdbool.h>
#include <stdint.h>

#define NAME_LENGTH 8

typedef enum { PARITY_NONE, PARITY_EVEN, PARITY_ODD } parity_t;

typedef struct {
  uint32_t serial; /* Printed on the label */
  char name[NAME_LENGTH];
  struct {
    uint32_t rate; /* In baud */
    parity_t parity;
    bool enabled : 1;
  } links[3];
  float gain;
  uint32_t crc;
} config_t;

_Static_assert(sizeof(config_t) % 4 == 0, "it is written in words");
