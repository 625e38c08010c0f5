// How a texture is read between and beyond its pixels.
import { enumeration, u32 } from 'bintool';

export const Wrap = enumeration(u32, { clamp: 0, repeat: 1, mirror: 2 });

export const Filter = enumeration(u32, {
  nearest: 0,
  linear: 1,
  nearMipNear: 2,
  linearMipNear: 3,
  nearMipLinear: 4,
  linearMipLinear: 5,
});

export const Magnify = enumeration(u32, { nearest: 0, linear: 1 });
