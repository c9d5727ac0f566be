import { checkLimit, type Limits } from '../../document/limits.js';
import { emptyState, ensureChild, type ObjectState } from '../../document/model-document.js';
import type { StoredArray } from '../../document/stored-array.js';
import { type ByteSource, damaged, sliceSource } from '../io/byte-source.js';
import { openZip } from '../zip/read.js';
import { numpyArray, readNpyHeader } from './npy.js';
import { isPickled, type Pickled, parsePickle } from './pickle.js';

/** How far an array may lie inside the variable that holds it. */
const MOST_RECORDS = 1000;

const itemsOf = (value: Pickled | undefined): Pickled[] => (Array.isArray(value) ? value : []);

/** An array's state is (version, shape, dtype, column-major, bytes). A scalar is made from (dtype, bytes). */
function arrayOfRecord(record: Pickled): StoredArray | undefined {
  const items = itemsOf(record);
  const [, shape, dtype, isColumnMajor, data] = items.length === 2 ? [1, [], items[0], false, items[1]] : items;
  if (!isPickled(dtype, 'object') || dtype.name !== 'numpy.dtype' || !isPickled(data, 'bytes')) return undefined;
  const code = [itemsOf(dtype.state)[1], itemsOf(itemsOf(dtype.args)[1])[0]].filter((part) => typeof part === 'string');
  const sizes = itemsOf(shape).map((size) => (typeof size === 'number' ? size : -1));
  return numpyArray(data.source, { code: code.join(''), shape: sizes, isColumnMajor: isColumnMajor === true });
}

/** Keras 2 pickled arrays. Keras 3 pickles its variables, which hold their backend's, which hold arrays. */
function arrayIn(variable: Pickled, where: string): StoredArray {
  const records = new Set([variable]);
  for (const record of records) {
    const array = arrayOfRecord(record);
    if (array) return array;
    let inner = itemsOf(record);
    if (record instanceof Map) inner = record.has('_value') ? [record.get('_value') ?? null] : [...record.values()];
    else if (isPickled(record, 'object')) inner = [record.state ?? null, record.args ?? null];
    if (records.size + inner.length > MOST_RECORDS) break;
    for (const item of inner) records.add(item);
  }
  throw damaged('A pickled weight holds no array', where);
}

function pickledVariables(data: ByteSource, countItem: () => void): [string, StoredArray][] {
  const holder = parsePickle(data, countItem);
  const [dict] = isPickled(holder, 'object') ? itemsOf(itemsOf(holder.state)[4]) : [];
  if (!(dict instanceof Map) || ![...dict.keys()].every((key) => typeof key === 'string')) {
    throw damaged("The pickle is not a layer's dict of weights", data.name);
  }
  return [...dict].map(([key, variable]) => [String(key), arrayIn(variable, data.name)]);
}

/** Weights in NumPy's zip: a pickled dict for each layer, as Keras writes it, or plain arrays under `LAYER/KEY`. */
export async function readNpz(file: ByteSource, limits: Limits): Promise<ObjectState> {
  const files = openZip(file, limits);
  const root = emptyState();
  let items = 0;
  const countItem = (): void => checkLimit(limits, 'maxMembers', ++items, 'The number of pickled items', file.name);
  for (const name of files.list() ?? []) {
    const member = await files.open(name);
    const header = readNpyHeader(member);
    const data = sliceSource(member, header.start, member.size - header.start);
    const parts = name.replace(/\.npy$/, '').split('/');
    const variables: [string, StoredArray][] = header.code.endsWith('O')
      ? pickledVariables(data, countItem)
      : [[parts.pop() ?? '', numpyArray(data, header)]];
    const path = parts.filter((part) => part !== '__root__' && part !== 'vars').join('/');
    const state = path ? ensureChild(root, path) : root;
    for (const [key, array] of variables) state.variables.set(key, array);
  }
  return root;
}
