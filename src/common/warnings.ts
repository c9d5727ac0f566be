export type WarningHandler = (message: string) => void;

const printWarning: WarningHandler = (message) => console.warn(`kerasmith: ${message}`);
let handler = printWarning;

/** Sends warnings to `next` instead of the console, or back there without one. Returns the previous handler. */
export function setWarningHandler(next: WarningHandler = printWarning): WarningHandler {
  const previous = handler;
  handler = next;
  return previous;
}

export function warn(message: string): void {
  handler(message);
}
