// PipeWire's library is loaded when it is first needed, so that the program starts on a machine without it.
//
// A file defines FUNCTIONS(each) as the list of those that it calls, and then includes this one. After
// load_library has succeeded, pw.name is the function pw_name.
#pragma once
#include <dlfcn.h>

#include <pipewire/pipewire.h>

#define DECLARE(name) __typeof__(pw_##name) *name;
static struct { DECLARE(init) FUNCTIONS(DECLARE) } pw;

// load_library returns NULL, or the reason why it failed. Two threads must not call it at one time.
static const char *load_library(void) {
	void *library = dlopen("libpipewire-0.3.so.0", RTLD_NOW);
	if (!library) return dlerror();
#define FIND(name) if (!(pw.name = dlsym(library, "pw_" #name))) return dlerror();
	FIND(init) FUNCTIONS(FIND)
	pw.init(NULL, NULL);
	return NULL;
}
