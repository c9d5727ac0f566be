// Compares the public API of the build with the reports in api/. With --update it writes them.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
// TypeScript 7, which builds the package, has no stable compiler API.
import { getLibFiles, ts } from '@ts-morph/common';

const entries = Object.values(JSON.parse(readFileSync('package.json', 'utf8')).exports).flatMap(
  (entry) => entry.import?.types ?? [],
);
const options = {
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2023,
  strict: true,
  skipLibCheck: true,
  types: [],
};
const host = ts.createCompilerHost(options);
// This build of the compiler holds its standard library in memory.
const library = new Map(getLibFiles().map(({ fileName, text }) => [basename(fileName), text]));
host.readFile = (path) => library.get(basename(path)) ?? ts.sys.readFile(path);
const program = ts.createProgram(entries, options, host);
const checker = program.getTypeChecker();
const FORMAT = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;
const HIDDEN = ts.ModifierFlags.Private;

const isOurs = (symbol) => !symbol.declarations?.some((node) => node.getSourceFile().fileName.includes('node_modules'));
const isVisible = (symbol) =>
  !/^(__|#|prototype$)/.test(symbol.name) &&
  !symbol.declarations?.some((node) => ts.getCombinedModifierFlags(node) & HIDDEN);
const show = (type) => checker.typeToString(type, undefined, FORMAT).replace(/import\("[^"]*"[^)]*\)\./g, '');
const byName = (a, b) => (a.name < b.name ? -1 : 1);
const optional = (symbol) => (symbol.flags & ts.SymbolFlags.Optional ? '?' : '');

/** Types that are derived from a declaration have no name that says much, so their keys are listed. */
function showOptions(parameter) {
  const given = checker.getTypeOfSymbol(parameter);
  const type = checker.getNonNullableType(
    checker.isTupleType(given) ? (checker.getTypeArguments(given)[0] ?? given) : given,
  );
  const isPlain =
    type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection) &&
    /options|args|rest/i.test(parameter.name) &&
    !checker.isArrayLikeType(type);
  if (!isPlain) return show(given);
  const isCommon = (key) => key.declarations?.[0].parent.name?.text === 'CommonLayerOptions';
  const keys = type.getProperties().map((key) => (isCommon(key) ? '...LayerOptions' : key.name + optional(key)));
  return `{ ${[...new Set(keys)].sort().join(', ')} }`;
}

const showSignature = (signature) =>
  `(${signature.parameters.map((each) => `${each.name}: ${showOptions(each)}`).join(', ')})`;

function membersOf(type, owner) {
  const isOwn = (member) => !owner || member.declarations?.some((node) => owner.declarations.includes(node.parent));
  return type
    .getProperties()
    .filter((member) => isOurs(member) && isVisible(member) && isOwn(member))
    .sort(byName);
}

function describeValue(name, type, depth) {
  const [constructors, calls] = [type.getConstructSignatures(), type.getCallSignatures()];
  if (calls.length) return calls.map((call) => `${name}${showSignature(call)}: ${show(call.getReturnType())}`);
  if (constructors.length) {
    const instance = constructors[0].getReturnType();
    // A built-in's methods are those of its base class, but for the few that it adds.
    const owner = depth > 0 || ['Functional', 'Sequential'].includes(name) ? instance.symbol : undefined;
    const inherited = new Set(
      owner?.flags & ts.SymbolFlags.Class
        ? checker
            .getBaseTypes(checker.getDeclaredTypeOfSymbol(owner))
            .flatMap((base) => base.getProperties().map((each) => each.name))
        : [],
    );
    const members = membersOf(instance, owner).filter((member) => !inherited.has(member.name));
    return [
      `class ${name}${showSignature(constructors[0])}`,
      ...members.flatMap((member) => describeMember(`${name}#`, member)),
    ];
  }
  const members = depth === 0 && type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection) ? membersOf(type) : [];
  if (members.length === 0) return [`${name}: ${show(type)}`];
  return members.flatMap((member) =>
    describeValue(`${name}.${member.name}`, checker.getTypeOfSymbol(member), depth + 1),
  );
}

const describeMember = (prefix, member) => [
  `  ${prefix}${member.name}${optional(member)}: ${show(checker.getTypeOfSymbol(member))}`,
];

function describeExport(exported) {
  const { name } = exported;
  if (name === 'tf') return ['tf: TensorFlow.js core and layers'];
  const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  if (symbol.flags & ts.SymbolFlags.Value) return describeValue(name, checker.getTypeOfSymbol(symbol), 0);
  const type = checker.getDeclaredTypeOfSymbol(symbol);
  if (type.isUnion()) return [`type ${name} = ${type.types.map(show).sort().join(' | ')}`];
  return [`type ${name}`, ...membersOf(type).flatMap((member) => describeMember(`${name}.`, member))];
}

for (const entry of entries) {
  const exports = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
  const lines = exports.sort(byName).flatMap(describeExport);
  const file = `api/${basename(entry, '.d.ts')}.txt`;
  if (process.argv.includes('--update')) writeFileSync(file, `${lines.join('\n')}\n`);
  const recorded = existsSync(file) ? readFileSync(file, 'utf8').trimEnd().split('\n') : [];
  const changes = [
    ...recorded.filter((line) => !lines.includes(line)).map((line) => `- ${line}`),
    ...lines.filter((line) => !recorded.includes(line)).map((line) => `+ ${line}`),
  ];
  console.log(
    changes.length
      ? `${file} differs. If that is meant, run: npm run check:api -- --update\n${changes.join('\n')}`
      : `${file} is current.`,
  );
  if (changes.length) process.exitCode = 1;
}
