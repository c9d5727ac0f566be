import { KerasmithError, wrapError } from '../common/errors.js';
import { camelCase } from '../common/names.js';
import { isPlainObject, mapValues, refuseUnknownOptions, setKey } from '../common/values.js';
import type { ObjectKind } from '../registry/kinds.js';
import { type Registrable, registeredKeyOf } from '../registry/registry.js';
import { LOOKUP_OPTIONS, Lookup, type LookupOptions } from '../registry/scope.js';
import { findMissingObjects } from './audit.js';
import { implementationOf } from './built-ins.js';
import { type ClassSpec, specOfClass } from './class-spec.js';
import { functionConfig } from './encode.js';
import { askExtensions, type Disposable, extensions } from './extensions.js';
import { cloneJson, copyFloatMarks, type JsonObject } from './json.js';
import { isObjectConfig, type KerasObjectConfig } from './object-config.js';
import { functionOrigins, instanceOrigins } from './origins.js';
import { checkPluginSchema, migratePluginObjects, PENDING_STEPS } from './plugin-records.js';
import { lambdaTypeOf, type MissingObject, missingObjectsError, resolveClass, resolveName } from './resolve.js';
import { withBothSpellings } from './spellings.js';
import { ArrayConstant, decodePolicy, decodeTagged, isPolicyConfig, TAGS, tagList } from './tagged.js';
import { checkField, checkSchema, childPath, MAX_CONFIG_DEPTH, unknownKeyError } from './validate.js';

export interface DeserializeOptions extends LookupOptions {
  /** On by default. `false` lets JavaScript lambdas in the config run: use it only for your own files. */
  safeMode?: boolean;
}

/** How to read a value, given where it stands. */
export interface Expectation {
  kind?: ObjectKind;
  /** What a `__tensor__` or `__numpy__` becomes. By default the first is a tensor and the second a list. */
  arrays?: 'list' | 'constant';
  /** Leaves a dict that names an unknown class as it is, for a custom class that reads it itself. */
  lenient?: boolean;
}

/** What a decoded object may offer, beyond its constructor. */
interface Revivable {
  /** Its `build_config` counts even in a graph. */
  buildsBeforeCalls?: boolean;
  buildFromConfig?(config: JsonObject): void;
  compileFromConfig?(config: JsonObject): void;
  own?(resource: Disposable): unknown;
}

// Constructors and `fromConfig` methods resolve names too, and cannot all be handed the decoder.
let active: Decoder | undefined;

/** Turns configs into live objects, within one set of custom objects and shared-object ids. */
export class Decoder {
  readonly lookup: Lookup;
  readonly safeMode: boolean;
  /** The place of the config whose object is being made. */
  path = '';
  /** Whether models take up their `compile_config`. */
  compile = true;
  readonly shared: Map<unknown, object>;
  private layerName: string | undefined;
  private tensors: Disposable[] = [];
  private depth = 0;

  constructor(options: DeserializeOptions = {}, outer?: Pick<Decoder, 'lookup'> & Partial<Decoder>) {
    this.lookup = new Lookup(options, outer?.lookup);
    this.safeMode = options.safeMode === undefined ? (outer?.safeMode ?? true) : options.safeMode !== false;
    this.shared = outer?.shared ?? new Map();
  }

  /** The decoder of the load under way, or else one with the default options. */
  static current(): Decoder {
    return active ?? new Decoder();
  }

  /** A decoder for a public entry point, which may be called from within another load. */
  static nested(options: DeserializeOptions): Decoder {
    return new Decoder(options, active);
  }

  /** Makes this the current decoder while the synchronous `action` runs. */
  run<Result>(action: () => Result): Result {
    const outer = active;
    active = this;
    try {
      return action();
    } finally {
      active = outer;
    }
  }

  /** Decodes a whole config, after naming everything that it lacks at once. */
  decodeRoot(saved: unknown, kind?: ObjectKind): unknown {
    const config = this.lookup.plugins().length ? migratePluginObjects(saved, this.lookup) : saved;
    const missing = findMissingObjects(config, this, kind);
    if (missing.length) throw missingObjectsError(missing, this.lookup);
    return this.run(() => this.value(config, '', { kind }));
  }

  value(value: unknown, path: string, expected: Expectation = {}): unknown {
    if (typeof value === 'string' && expected.kind) return this.named(value, path, expected.kind);
    if (!Array.isArray(value) && !isPlainObject(value)) return value;
    if (this.depth >= MAX_CONFIG_DEPTH)
      throw new KerasmithError('LIMIT_EXCEEDED', 'The config nests too deeply', { path });
    this.depth++;
    try {
      if (Array.isArray(value)) {
        return copyFloatMarks(
          value,
          value.map((item, i) => this.value(item, childPath(path, i), expected)),
        );
      }
      const claimsClass =
        Object.hasOwn(value, 'class_name') && (Object.hasOwn(value, 'config') || Object.hasOwn(value, 'module'));
      if (expected.lenient ? isObjectConfig(value) : claimsClass)
        return this.object(value as KerasObjectConfig, path, expected);
      return copyFloatMarks(
        value,
        mapValues(value, (item, key) => this.value(item, childPath(path, key), expected)),
      );
    } finally {
      this.depth--;
    }
  }

  /** The function, or a default instance of the class, that a bare name stands for. */
  named(name: string, path: string, kind?: ObjectKind): unknown {
    const { custom, declaration } =
      resolveName(name, this.lookup, kind) ?? this.lack({ name, type: 'function', path, kind });
    const found = custom ?? implementationOf(declaration, path);
    if (isClass(found)) {
      const instance = this.construct(found, {}, path);
      // tfjs's activations are classes, and their Python twins functions.
      if (custom && kind === 'activation')
        functionOrigins.set(instance, functionConfig(name) as KerasObjectConfig<unknown>);
      return instance;
    }
    if (custom && !registeredKeyOf(custom))
      functionOrigins.set(custom, functionConfig(name) as KerasObjectConfig<unknown>);
    return found;
  }

  /** Makes an instance from its snake_case config, through the class's own `fromConfig` if it has one. */
  construct(type: Registrable, config: JsonObject, path: string): object {
    const { path: outerPath, layerName: outerName, tensors: outerTensors } = this;
    const tensors: Disposable[] = [];
    this.path = childPath(path, 'config');
    this.tensors = tensors;
    const isLayer = ['layer', 'model'].includes(Reflect.get(type, 'kind'));
    if (isLayer && typeof config.name === 'string') this.layerName = config.name;
    try {
      const instance: Revivable = this.run(() => this.instantiate(type, config, path));
      for (const tensor of tensors) instance.own?.(tensor);
      return instance;
    } catch (error) {
      for (const tensor of tensors) tensor.dispose();
      throw wrapError(
        error,
        'INVALID_CONFIG',
        error instanceof KerasmithError ? '' : `${type.name} refused its config`,
        { path },
      );
    } finally {
      this.path = outerPath;
      this.layerName = outerName;
      this.tensors = outerTensors;
    }
  }

  /** The constructor options that a config stands for: checked, decoded and in camelCase. */
  options(spec: ClassSpec, config: JsonObject): Record<string, unknown> {
    const options: Record<string, unknown> = {};
    const siteOf = (key: string): { owner: string; key: string; path: string } => ({
      owner: spec.name,
      key,
      path: childPath(this.path || 'config', key),
    });
    for (const key of Object.keys(config)) {
      const value = config[key];
      const site = siteOf(key);
      const known = spec.byKey.get(key) ?? (spec.open ? spec.byOption.get(key) : undefined);
      if (known) {
        const { field } = known;
        if (field.type === 'object') checkField(field, value, site);
        // A string in a free-form field is plain text, such as a reduction or a dtype.
        const kind = field.type === 'any' && typeof value === 'string' ? undefined : field.kind;
        const decoded = this.value(value, site.path, { kind, arrays: 'list' });
        checkField(field, decoded, site);
        options[known.option] = decoded;
      } else if (spec.open) setKey(options, camelCase(key), this.value(value, site.path, { lenient: true }));
      else throw unknownKeyError(site, [...spec.byKey.keys()]);
    }
    for (const { key, option, field } of spec.keys) {
      if (field.required && !spec.open && !Object.hasOwn(options, option)) checkField(field, undefined, siteOf(key));
    }
    return spec.open ? withBothSpellings(options) : options;
  }

  private instantiate(type: Registrable, config: JsonObject, path: string): object {
    const foreign = askExtensions((each) => each.construct?.(type, config, path));
    if (foreign) return foreign;
    const fromConfig: unknown = Reflect.get(type, 'fromConfig');
    if (typeof fromConfig !== 'function') return Reflect.construct(type, [this.options(specOfClass(type), config)]);
    // A user's method gets a copy, since it may change it, and tfjs's convention passes the class first.
    const given = trustedReaders.has(fromConfig) ? config : withBothSpellings(cloneJson(config));
    return fromConfig.apply(type, fromConfig.length >= 2 ? [type, given] : [given]);
  }

  private object(object: KerasObjectConfig, path: string, expected: Expectation): unknown {
    const id = object.shared_object_id;
    if (typeof id === 'bigint')
      return this.object({ ...object, shared_object_id: String(id) as never }, path, expected);
    checkSchema('kerasObject', object, path);
    if (TAGS.has(object.class_name)) return this.tagged(object, path, expected);
    if (object.class_name === '__lambda__') return this.lambda(object, path);
    if (isPolicyConfig(object)) return decodePolicy(object, path);
    if (object.class_name === 'function') {
      const name = object.config as unknown as string;
      const isUnknown = expected.lenient && !resolveName(name, this.lookup);
      return isUnknown ? cloneJson(object) : this.named(name, path, expected.kind);
    }
    const known = id === undefined ? undefined : this.shared.get(id);
    if (known) return known;
    const resolved = resolveClass(object, this.lookup, expected.kind);
    if (!resolved && expected.lenient) return cloneJson(object);
    const name = object.registered_name || object.class_name;
    const { custom, declaration } = resolved ?? this.lack({ name, type: 'class', path, kind: expected.kind });
    const type = custom ?? implementationOf(declaration, path);
    checkPluginSchema(type, object.config, childPath(path, 'config'));
    const instance = this.revive(type, object, path);
    if (custom) {
      const spellings = new Map(Object.keys(object.config).map((key) => [camelCase(key), key]));
      const { module, class_name, registered_name } = object;
      instanceOrigins.set(instance, {
        module,
        class_name,
        registered_name,
        spellings,
        lookup: this.lookup,
        pendingSteps: Reflect.get(object, PENDING_STEPS) ?? [],
      });
    }
    if (id !== undefined) this.shared.set(id, instance);
    return instance;
  }

  private revive(type: Registrable, object: KerasObjectConfig, path: string): object {
    if (!isClass(type) && !Reflect.has(type, 'fromConfig')) {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        `"${object.class_name}" must be a class, but a function was supplied`,
        { path },
      );
    }
    const instance: Revivable = this.construct(type, object.config, path);
    const { build_config: build, compile_config: compile } = object;
    try {
      // A graph builds its layers by calling them, on shapes that it has worked out itself.
      if (build && (instance.buildsBeforeCalls || !Object.hasOwn(object, 'inbound_nodes')))
        this.run(() => instance.buildFromConfig?.(build));
      if (compile && this.compile && Object.keys(compile).length) this.run(() => instance.compileFromConfig?.(compile));
    } catch (error) {
      throw wrapError(error, 'INVALID_CONFIG', '', { path: path || undefined });
    }
    return instance;
  }

  private tagged(object: KerasObjectConfig, path: string, expected: Expectation): unknown {
    const decoded = decodeTagged(object, path, (value, at) => this.value(value, at, expected));
    if (!(decoded instanceof ArrayConstant) || expected.arrays === 'constant') return decoded;
    const wantsTensor = decoded.tag === '__tensor__' && !expected.arrays;
    const tensor = wantsTensor ? askExtensions((each) => each.makeTensor?.(decoded)) : undefined;
    if (tensor) this.tensors.push(tensor);
    const value = cloneJson(decoded.value);
    return tensor ?? (Array.isArray(value) ? tagList(value, decoded.tag, decoded.dtype) : value);
  }

  private lambda(object: KerasObjectConfig, path: string): unknown {
    const name = this.layerName ?? 'lambda';
    const supplied = (this.lookup.exact(name) ?? this.lookup.bySuffix(name)) as
      | ((...args: unknown[]) => unknown)
      | undefined;
    const type = lambdaTypeOf(object);
    if (!supplied && (this.safeMode || type === 'python-lambda')) this.lack({ name, type, path });
    const body = supplied ?? evaluateLambda(String(object.config.value), path);
    // One supplied function may serve several layers, each of which keeps its own source.
    const standIn = (...args: unknown[]): unknown => body(...args);
    functionOrigins.set(standIn, cloneJson(object));
    return standIn;
  }

  private lack(missing: MissingObject): never {
    throw missingObjectsError([missing], this.lookup);
  }
}

function evaluateLambda(source: string, path: string): (...args: unknown[]) => unknown {
  const scope: Record<string, unknown> = Object.assign({}, ...extensions.map((each) => each.lambdaScope));
  try {
    return new Function(...Object.keys(scope), `return (${source});`)(...Object.values(scope));
  } catch (error) {
    throw wrapError(error, 'INVALID_CONFIG', 'The lambda is not a JavaScript expression', { path });
  }
}

function isClass(value: Registrable): boolean {
  return typeof value.prototype?.getConfig === 'function' || /^class\b/.test(Function.prototype.toString.call(value));
}

/** The `fromConfig` methods that are known to leave their argument alone, and so need no copy of it. */
export const trustedReaders = new WeakSet<object>();

/** Makes the object that a config describes, as Keras's `deserialize_keras_object` does. The config is not changed. */
export function deserializeKerasObject<Result = unknown>(config: unknown, options: DeserializeOptions = {}): Result {
  refuseUnknownOptions('deserializeKerasObject', options, [...LOOKUP_OPTIONS, 'safeMode']);
  return Decoder.nested(options).decodeRoot(config) as Result;
}
