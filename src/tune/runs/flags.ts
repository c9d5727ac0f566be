import { dirname, join } from 'node:path';
import { KerasmithError } from '../../common/errors.js';
import { didYouMean } from '../../common/names.js';
import { refuseUnknownOptions } from '../../common/values.js';
import type { Value } from '../space/parameters.js';
import { runSettings, updateCurrentRun } from './current-run.js';
import { asFlag, coerceFlag, type Flag } from './flag-types.js';
import { readFlagsFile, USUAL_FLAGS_FILE } from './flags-file.js';

export interface FlagsOptions {
  /** A YAML file. By default `flags.yml` beside the script, if it is there. */
  file?: string;
  /** The file's section to apply after `default`. By default that of `KERASMITH_PROFILE`. */
  profile?: string;
  /** By default the script's command line. */
  args?: readonly string[];
}

type Widened<Held> = Held extends number ? number : Held extends boolean ? boolean : string;
export type FlagValues<Declared> = {
  [Name in keyof Declared]: Declared[Name] extends Flag<infer Held> ? Held : Widened<Declared[Name]>;
};

/** `--learning-rate`, `learning_rate` and `learningRate` are one flag. */
const plain = (name: string): string => name.replace(/[-_]/g, '').toLowerCase();

type Declarations = ReadonlyMap<string, { name: string; flag: Flag }>;

function commandLineValues(args: readonly string[], declarations: Declarations): [string, unknown][] {
  const isBoolean = (name: string): boolean => declarations.get(plain(name))?.flag.type === 'boolean';
  const values: [string, unknown][] = [];
  for (let at = 0; at < args.length && args[at] !== '--'; at++) {
    const [, name, attached] = /^--([^=]+)(?:=(.*))?$/s.exec(args[at]) ?? [];
    if (name === undefined) continue;
    const next = args[at + 1];
    if (attached !== undefined) values.push([name, attached]);
    else if (isBoolean(name)) values.push([name, /^(true|false|yes|no)$/i.test(next ?? '') ? args[++at] : true]);
    else if (name.startsWith('no-') && isBoolean(name.slice(3))) values.push([name.slice(3), false]);
    else values.push([name, next === undefined || next.startsWith('--') ? undefined : args[++at]]);
  }
  return values;
}

function printHelp(declarations: Declarations): void {
  const rows = Array.from(declarations.values(), ({ name, flag }) => [`--${name} <${flag.type}>`, flag] as const);
  const width = Math.max(0, ...rows.map(([usage]) => usage.length));
  for (const [usage, { description, defaultValue }] of rows) {
    console.log(
      `  ${usage.padEnd(width)}  ${description && `${description} `}(default: ${JSON.stringify(defaultValue)})`,
    );
  }
}

/**
 * A training script's options. Each default gives way to the flags file, that to its profile, that to the command
 * line, and that to what `trainingRun` was given. A name that is not declared is an error.
 */
export function flags<Declared extends Record<string, Flag | Value>>(
  declared: Declared,
  options: FlagsOptions = {},
): FlagValues<Declared> {
  refuseUnknownOptions('flags', options, ['file', 'profile', 'args']);
  const declarations = new Map(
    Object.entries(declared).map(([name, each]) => [plain(name), { name, flag: asFlag(each, name) }]),
  );
  if (declarations.size < Object.keys(declared).length) {
    throw new KerasmithError('INVALID_ARGUMENT', 'Two flags differ only in letter case, dashes or underscores');
  }
  const { args = process.argv.slice(2) } = options;
  if (args.includes('--help') && !declarations.has('help')) {
    printHelp(declarations);
    process.exit(0);
  }
  const run = runSettings();
  const namedFile = run?.flagsFile ?? options.file;
  const file = namedFile ?? join(dirname(process.argv[1] ?? '.'), USUAL_FLAGS_FILE);
  const profile = run?.profile ?? options.profile ?? (process.env.KERASMITH_PROFILE || undefined);
  const sources: [string, [string, unknown][]][] = [
    [file, readFlagsFile(file, { profile, required: namedFile !== undefined })],
    ['the command line', commandLineValues(args, declarations)],
    ["the run's flags", Object.entries(run?.flags ?? {})],
  ];
  const values = new Map(Array.from(declarations.values(), ({ name, flag }) => [name, flag.defaultValue]));
  for (const [source, given] of sources) {
    for (const [spelling, value] of given) {
      const known = declarations.get(plain(spelling));
      if (!known) {
        const remedy = didYouMean(spelling, values.keys()) ?? `The flags are: ${[...values.keys()].join(', ')}.`;
        throw new KerasmithError('INVALID_ARGUMENT', `There is no flag "${spelling}"`, { path: source, remedy });
      }
      values.set(known.name, coerceFlag(known.flag.type, value, known.name, source));
    }
  }
  const resolved = Object.fromEntries(values);
  updateCurrentRun(() => ({ flags: resolved, readFlags: true }));
  return resolved as FlagValues<Declared>;
}
