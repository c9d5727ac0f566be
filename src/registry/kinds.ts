/** Built-in names repeat across kinds: `Identity` is a layer and an initializer, `Add` a layer and an op. */
export const OBJECT_KINDS = [
  'layer',
  'model',
  'activation',
  'initializer',
  'regularizer',
  'constraint',
  'loss',
  'metric',
  'optimizer',
  'schedule',
  'callback',
  'op',
  'quantizer',
] as const;

export type ObjectKind = (typeof OBJECT_KINDS)[number];
