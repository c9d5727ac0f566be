import { KerasmithError } from '../common/errors.js';
import { isPlainObject, mapValues } from '../common/values.js';
import type { ObjectKind } from '../registry/kinds.js';
import { Lookup, type LookupOptions } from '../registry/scope.js';
import { refusalOf } from './built-ins.js';
import { type ClassSpec, specOfClass, specOfDeclaration } from './class-spec.js';
import { planGraph } from './graph-plan.js';
import { isObjectConfig, type KerasObjectConfig, layerEntriesOf } from './object-config.js';
import { migratePluginObjects, recordIn } from './plugin-records.js';
import { lambdaTypeOf, type MissingObject, resolveClass, resolveName } from './resolve.js';
import { ArrayConstant, decodeTagged, isPolicyConfig, TAGS } from './tagged.js';
import { checkField, checkSchema, childPath, MAX_CONFIG_DEPTH, unknownKeyError } from './validate.js';

/** What stands between a config and a live model, as far as can be told without TensorFlow.js. */
export interface Audit {
  missing: MissingObject[];
  /** Custom losses, metrics and optimizers, without which the model loads uncompiled. */
  missingForTraining: MissingObject[];
  errors: KerasmithError[];
}

interface Access {
  lookup: Lookup;
  safeMode: boolean;
}

interface Place {
  path: string;
  kind?: ObjectKind;
  layerName?: string;
  depth: number;
}

class Auditor {
  readonly missing = new Map<string, MissingObject>();
  /** Only collected by a full audit; a load meets these faults as it decodes. */
  errors: KerasmithError[] | undefined;

  constructor(private readonly access: Access) {}

  visit(value: unknown, place: Place): void {
    if (typeof value === 'string' && place.kind) this.visitName(value, place);
    else if (place.depth > MAX_CONFIG_DEPTH) return;
    else if (isObjectConfig(value)) this.visitObject(value, place);
    else if (Array.isArray(value)) for (const [i, item] of value.entries()) this.descend(item, place, i, place.kind);
    else if (isPlainObject(value))
      for (const [key, item] of Object.entries(value)) this.descend(item, place, key, place.kind);
  }

  private descend(value: unknown, place: Place, key: string | number, kind: ObjectKind | undefined): void {
    if (typeof value === 'object' ? value === null : !kind) return;
    this.visit(value, { path: childPath(place.path, key), kind, layerName: place.layerName, depth: place.depth + 1 });
  }

  private visitName(name: string, { path, kind }: Place, plugin?: MissingObject['plugin']): void {
    if (!resolveName(name, this.access.lookup, kind)) this.note({ name, type: 'function', path, kind, plugin });
  }

  private visitObject(object: KerasObjectConfig, place: Place): void {
    const { path, kind, layerName = 'lambda' } = place;
    const { lookup, safeMode } = this.access;
    const { class_name: className, config } = object;
    if (className === 'function' && typeof config === 'string') this.visitName(config, place, recordIn(object));
    else if (className === '__lambda__') {
      const type = lambdaTypeOf(object);
      if (!(lookup.exact(layerName) ?? lookup.bySuffix(layerName)) && (safeMode || type === 'python-lambda'))
        this.note({ name: layerName, type, path });
    } else if (
      !isPlainObject(config) ||
      [object.module, object.registered_name].some((name) => name && typeof name !== 'string')
    ) {
      this.attempt(() => checkSchema('kerasObject', object, path));
    } else if (TAGS.has(className)) this.descend(config, place, 'config', undefined);
    else if (!isPolicyConfig(object)) {
      const resolved = resolveClass(object, lookup, kind);
      if (!resolved)
        this.note({ name: object.registered_name || className, type: 'class', path, kind, plugin: recordIn(object) });
      const spec =
        resolved && (resolved.custom ? specOfClass(resolved.custom) : specOfDeclaration(resolved.declaration));
      if (resolved?.declaration?.refused) this.errors?.push(refusalOf(resolved.declaration, path));
      else this.visitConfig(object, spec, place);
    }
  }

  private visitConfig(object: KerasObjectConfig, spec: ClassSpec | undefined, outer: Place): void {
    const { config } = object;
    const isLayer = Object.hasOwn(config, 'trainable') || outer.kind === 'layer' || outer.path === '';
    const layerName = isLayer && typeof config.name === 'string' ? config.name : outer.layerName;
    const place = { ...outer, path: childPath(outer.path, 'config'), layerName };
    const entries = layerEntriesOf(object);
    if (entries)
      this.descend(
        entries.map((entry) => (typeof entry === 'string' ? null : entry)),
        place,
        'layers',
        'layer',
      );
    if (entries && Object.hasOwn(config, 'output_layers')) this.attempt(() => planGraph(config, place.path));
    for (const [key, value] of Object.entries(config)) {
      if (entries && key === 'layers') continue;
      const field = spec?.byKey.get(key)?.field;
      // A supplied class may read its undeclared keys in its own way.
      if (spec && !field) continue;
      const isText = field?.type === 'any' && typeof value === 'string';
      if (!field?.unsupported) this.descend(value, place, key, isText ? undefined : field?.kind);
    }
    if (spec && !spec.open && this.errors) this.checkKeys(spec, config, place.path);
  }

  private checkKeys(spec: ClassSpec, config: Record<string, unknown>, path: string): void {
    const required = spec.keys.filter(({ field }) => field.required).map(({ key }) => key);
    for (const key of new Set([...Object.keys(config), ...required])) {
      const site = { owner: spec.name, key, path: childPath(path, key) };
      const field = spec.byKey.get(key)?.field;
      if (field) this.attempt(() => checkField(field, untag(config[key], site.path), site));
      else this.errors?.push(unknownKeyError(site, [...spec.byKey.keys()]));
    }
  }

  attempt(check: () => unknown): void {
    if (!this.errors) return;
    try {
      check();
    } catch (error) {
      if (!(error instanceof KerasmithError)) throw error;
      this.errors.push(error);
    }
  }

  private note(object: MissingObject): void {
    if (!this.missing.has(object.name)) this.missing.set(object.name, object);
  }
}

function untag(value: unknown, path: string): unknown {
  if (Array.isArray(value)) return value.map((item) => untag(item, path));
  if (!isObjectConfig(value)) return isPlainObject(value) ? mapValues(value, (item) => untag(item, path)) : value;
  const decoded = TAGS.has(value.class_name) && isPlainObject(value.config) ? decodeTagged(value, path, untag) : value;
  return decoded instanceof ArrayConstant ? decoded.value : decoded;
}

/** Every class, function and lambda that a config needs for inference and the caller has not supplied. */
export function findMissingObjects(config: unknown, access: Access, kind?: ObjectKind, path = ''): MissingObject[] {
  const auditor = new Auditor(access);
  auditor.visit(config, { path, kind, depth: 0 });
  return [...auditor.missing.values()];
}

const COMPILE_KINDS = { optimizer: 'optimizer', loss: 'loss', metrics: 'metric', weighted_metrics: 'metric' } as const;
/** These stand for a metric that is chosen by the shapes of the targets. */
const SHAPE_DEPENDENT_METRICS = ['accuracy', 'acc', 'crossentropy', 'ce'];

/** Checks a model's config without building it. */
export function auditConfig(model: KerasObjectConfig, options: LookupOptions = {}): Audit {
  const access = { lookup: new Lookup(options), safeMode: true };
  const auditor = new Auditor(access);
  auditor.errors = [];
  auditor.attempt(() =>
    auditor.visit(migratePluginObjects(model, access.lookup), { path: '', kind: 'model', depth: 0 }),
  );
  const missingForTraining = Object.entries(COMPILE_KINDS)
    .flatMap(([key, kind]) => findMissingObjects(model.compile_config?.[key], access, kind, `compile_config.${key}`))
    .filter(({ name }) => !SHAPE_DEPENDENT_METRICS.includes(name));
  return { missing: [...auditor.missing.values()], missingForTraining, errors: auditor.errors };
}
