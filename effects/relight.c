#include "../frame/vectorised.h"
#include "guide.h"
#include "kernels.h"

// The share of the new background's light at the very edge. It fades over about a cell inwards.
#define WRAP 0.12f

// A colour is y, u and v. The fourth lane of the light has the share of person nearby.
typedef float colour __attribute__((vector_size(16)));

struct surroundings {
  colour person, room, light;
};

struct fields {
  struct planes person, room, light;
  const float *share;
};

INLINE struct surroundings cell_at(const struct fields *f, ptrdiff_t i) {
  return (struct surroundings){{f->person.y[i], f->person.u[i], f->person.v[i]},
                               {f->room.y[i], f->room.u[i], f->room.v[i]},
                               {f->light.y[i], f->light.u[i], f->light.v[i], f->share[i]}};
}

INLINE struct surroundings between(struct surroundings a, struct surroundings b, float t) {
  return (struct surroundings){a.person + (b.person - a.person) * t, a.room + (b.room - a.room) * t, a.light + (b.light - a.light) * t};
}

// The person's own colour is their mean nearby, plus what the mix of that and the room leaves
// unexplained, as far as the pixel is theirs. That is the estimator of Forte and Pitié.
INLINE colour relit(colour seen, colour alpha, const struct surroundings *s, float wrap) {
  colour own = s->person + alpha * (seen - alpha * s->person - (1 - alpha) * s->room);
  return own + wrap * (s->light - own) + 0.5f;
}

VECTORISED void relight(struct planes f, int width, int height, const uint8_t *alpha, const uint8_t *spans, struct planes person,
                        struct planes room, struct planes light, const float *share, int across, int down) {
  struct fields fields = {person, room, light, share};
  int columns = (width + SPAN - 1) / SPAN;
  float x_scale = 2.f * across / width, y_scale = 2.f * down / height, s, t;
  for (ptrdiff_t y = 0; y < height; y += 2) {
    ptrdiff_t row = locate(y / 2, y_scale, down, &t) * across, next = y + 1 < height ? y + 1 : y;
    for (int column = 0; column < columns; column++) {
      int kind = spans[y * columns + column] | spans[next * columns + column], held = -1;
      int left = column * SPAN, right = left + SPAN < width ? left + SPAN : width;
      bool mixed = kind == EDGE;
      if (kind == PERSON)
        for (int i = locate(left / 2, x_scale, across, &s), last = locate(right / 2, x_scale, across, &s) + 1; i <= last; i++)
          mixed |= share[row + i] < 1 || share[row + across + i] < 1;
      struct surroundings a = {0}, b = {0};
      for (int x = left; mixed && x < right; x += 2) {
        ptrdiff_t beside = x + 1 < width ? x + 1 : x;
        int alphas[] = {alpha[y * width + x], alpha[y * width + beside], alpha[next * width + x], alpha[next * width + beside]};
        int sum = alphas[0] + alphas[1] + alphas[2] + alphas[3];
        if (sum == 0) continue;
        int i = locate(x / 2, x_scale, across, &s);
        if (i != held) {
          a = between(cell_at(&fields, row + i), cell_at(&fields, row + across + i), t);
          b = between(cell_at(&fields, row + i + 1), cell_at(&fields, row + across + i + 1), t);
          held = i;
        }
        struct surroundings here = between(a, b, s);
        float wrap = WRAP * clamp(2 * (1 - here.light[3]), 0, 1);
        if (sum == 4 * 255 && wrap < 0.002f) continue;
        uint8_t *lumas[] = {f.y + y * f.y_stride + x, f.y + y * f.y_stride + beside, f.y + next * f.y_stride + x, f.y + next * f.y_stride + beside};
        uint8_t *u = f.u + y / 2 * f.u_stride + x / 2, *v = f.v + y / 2 * f.v_stride + x / 2;
        struct surroundings grey = {here.person[0] + (colour){0}, here.room[0] + (colour){0}, here.light[0] + (colour){0}};
        colour opacity = (colour){alphas[0], alphas[1], alphas[2], alphas[3]} * (1.f / 255);
        colour luma = relit((colour){*lumas[0], *lumas[1], *lumas[2], *lumas[3]}, opacity, &grey, wrap);
        colour chroma = relit((colour){0, *u, *v}, sum * (1.f / 4 / 255) + (colour){0}, &here, wrap);
        for (int k = 0; k < 4; k++) *lumas[k] = (int)clamp(luma[k], 0, 255);
        *u = (int)clamp(chroma[1], 0, 255), *v = (int)clamp(chroma[2], 0, 255);
      }
    }
  }
}

EXPORT(relight)
