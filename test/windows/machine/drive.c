/* Preloaded into Linux's git and sh, so that they can start a program that git's config names as `C:/Program Files/…`. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int execve(const char *path, char *const args[], char *const variables[]) {
  char stand_in[4096];
  if (strncmp(path, "C:/", 3) == 0) {
    snprintf(stand_in, sizeof stand_in, "%s/%s", getenv("STAND_INS"), path + 3);
    path = stand_in;
  }
  return ((typeof(execve) *)dlsym(RTLD_NEXT, "execve"))(path, args, variables);
}
