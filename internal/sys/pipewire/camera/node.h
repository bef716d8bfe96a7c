// A node is a camera in PipeWire's graph. All its functions belong to one thread.
#pragma once
#include <stdbool.h>
#include <stdint.h>

struct node;

struct node_mode {
	int width, height;
	double fps;
};

struct node_state {
	bool listed;             // PipeWire has announced the node
	bool streaming;          // an app takes pictures
	int links;               // the apps that are linked to it, paused ones too
	struct node_mode agreed; // with those apps
	const char *error;       // why the node has ended, or NULL
};

// node_load returns NULL, or the reason why PipeWire's library does not load.
const char *node_load(void);

// node_open takes the descriptor of a connection over, and properties in PipeWire's own notation.
// It sets errno if it returns NULL. The node lasts as long as the process.
struct node *node_open(int remote, const char *properties, struct node_mode mode);

// node_fd becomes readable when node_dispatch has work to do.
int node_fd(struct node *n);

struct node_state node_dispatch(struct node *n);

// node_offer changes the mode that apps are offered.
void node_offer(struct node *n, struct node_mode mode);

// node_show sends a picture of the agreed size, with its planes end to end. It drops any other.
void node_show(struct node *n, const uint8_t *i420, int width, int height);
