/** The types of the messages in an object header, as the HDF5 file format specification numbers them. */
export const MESSAGE = {
  dataspace: 0x01,
  linkInfo: 0x02,
  datatype: 0x03,
  fillValue: 0x05,
  link: 0x06,
  externalFiles: 0x07,
  layout: 0x08,
  filters: 0x0b,
  attribute: 0x0c,
  continuation: 0x10,
  symbolTable: 0x11,
  attributeInfo: 0x15,
} as const;

export const TYPE_CLASS = { integer: 0, float: 1, string: 3, opaque: 5, enum: 8, variable: 9 } as const;

export const LAYOUT = { compact: 0, contiguous: 1, chunked: 2, virtual: 3 } as const;

/** The bits of the exponent and of the mantissa. */
export const FLOAT_BITS = { float16: [5, 10], bfloat16: [8, 7], float32: [8, 23], float64: [11, 52] } as const;

export const IMPLIED_LEADING_BIT = 0x20;

/** Rounded up to a multiple of 8. */
export const padded = (size: number): number => Math.ceil(size / 8) * 8;
