/** What went wrong, for programs to test. `docs/errors.md` explains each code. */
export type ErrorCode =
  | 'INVALID_ARGUMENT'
  | 'INVALID_CONFIG'
  | 'INVALID_GRAPH'
  | 'INVALID_DATA'
  | 'SHAPE_MISMATCH'
  | 'WEIGHTS_MISMATCH'
  | 'UNKNOWN_OBJECT'
  | 'DUPLICATE_OBJECT'
  | 'PLUGIN_VERSION'
  | 'UNSAFE'
  | 'UNSUPPORTED'
  | 'UNKNOWN_FORMAT'
  | 'DAMAGED_FILE'
  | 'LIMIT_EXCEEDED'
  | 'NOT_FOUND'
  | 'IO_FAILED'
  | 'INVALID_STATE'
  | 'BACKEND_UNAVAILABLE'
  | 'CALL_FAILED';

export interface ErrorDetails {
  /** Where the fault is: a file, a place in a config such as `config.layers[2].config.units`, or both. */
  path?: string;
  /** What the user can do about it. */
  remedy?: string;
  cause?: unknown;
}

/** Every error that kerasmith raises. The message says why, where and what to do. */
export class KerasmithError extends Error {
  override readonly name = 'KerasmithError';
  readonly code: ErrorCode;
  /** The message without its place and remedy. */
  readonly reason: string;
  readonly path: string | undefined;
  readonly remedy: string | undefined;

  constructor(code: ErrorCode, reason: string, { path, remedy, cause }: ErrorDetails = {}) {
    const sentence = /[.?!]$/.test(reason) ? reason : `${reason}.`;
    const message = [sentence, path && !reason.includes(` at ${path}`) && `At ${path}.`, remedy]
      .filter(Boolean)
      .join(reason.includes('\n') ? '\n' : ' ');
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.reason = reason;
    this.path = path;
    this.remedy = remedy;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Types a foreign error, or adds context to one of ours, which keeps its own code, place and remedy. */
export function wrapError(
  error: unknown,
  code: ErrorCode,
  context: string,
  details: ErrorDetails = {},
): KerasmithError {
  const prefix = context ? `${context}: ` : '';
  if (!(error instanceof KerasmithError)) {
    return new KerasmithError(code, prefix + messageOf(error), { ...details, cause: error });
  }
  return new KerasmithError(error.code, prefix + error.reason, {
    path: error.path ?? details.path,
    remedy: error.remedy ?? details.remedy,
    cause: error.cause,
  });
}
