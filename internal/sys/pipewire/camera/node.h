// A node is a camera in PipeWire's graph. Two threads must not call its functions at one time.
#pragma once
#include <stdbool.h>
#include <stdint.h>

#include "formats.h"

struct node;

struct node_state {
	bool listed;        // PipeWire has announced the node
	bool streaming;     // an app takes pictures
	int links;          // the apps that are linked to it, paused ones too
	int generation;     // grows whenever buffers come or go, which ends every loan
	struct mode agreed; // with those apps
	const char *error;  // why the node has ended, or NULL
};

// A loan is a buffer that is to be filled with a picture in the agreed mode.
struct node_loan {
	int index; // or -1 for none
	uint8_t *data;
	int fd; // of the file that has the same memory
};

// node_load returns NULL, or the reason why PipeWire's library does not load.
const char *node_load(void);

// node_open takes the descriptor of a connection over, and properties in PipeWire's own notation.
// It sets errno if it returns NULL. The node lasts as long as the process.
struct node *node_open(int remote, const char *properties, struct mode mode);

// node_fd becomes readable when node_dispatch has work to do.
int node_fd(struct node *n);

struct node_state node_dispatch(struct node *n);

// node_offer changes the mode that apps are offered.
void node_offer(struct node *n, struct mode mode);

struct node_loan node_lend(struct node *n);

// node_show ends a loan of this generation, and sends its picture. An app must be streaming.
void node_show(struct node *n, int index);
