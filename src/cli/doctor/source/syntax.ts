import { tsPlugin } from '@sveltejs/acorn-typescript';
import { type AnyNode, type Options, Parser } from 'acorn';

/** A node of JavaScript's syntax tree, or one of the TypeScript nodes that matter here. */
export type Node =
  | AnyNode
  | { type: 'TSAsExpression' | 'TSSatisfiesExpression' | 'TSNonNullExpression'; expression: Node }
  | { type: 'TSEnumDeclaration'; id: Node; members: { id: Node; initializer?: Node }[] }
  | { type: 'TSExternalModuleReference'; expression: Node };

/** Every node of a file, each with its parent. Types and imports of types are left out. */
export type Syntax = ReadonlyMap<Node, Node | undefined>;

// These serve ES modules and CommonJS alike, since a file's name does not say which it is.
const OPTIONS: Options = {
  ecmaVersion: 'latest',
  allowImportExportEverywhere: true,
  allowAwaitOutsideFunction: true,
  allowReturnOutsideFunction: true,
  locations: true,
};
const TYPESCRIPT = Parser.extend(tsPlugin(), lenient);
const WITH_JSX = Parser.extend(tsPlugin({ jsx: true }), lenient);
const JAVASCRIPT = Parser.extend(lenient);
const ONLY_A_TYPE = /^TS(TypeAnnotation|TypeParameter\w+|(Interface|TypeAlias)Declaration)$/;

/** The syntax of a JavaScript or TypeScript file, or `undefined` if it cannot be parsed. */
export function parse(path: string, text: string): Syntax | undefined {
  const parents = new Map<Node, Node | undefined>();
  try {
    // Only a script may have the octal numbers of old CommonJS, and only a module a top-level `using`.
    const sourceType = /\.c?js$/.test(path) ? 'script' : 'module';
    const parser = path.endsWith('x') ? WITH_JSX : path.endsWith('ts') ? TYPESCRIPT : JAVASCRIPT;
    parents.set(parser.parse(text, { ...OPTIONS, sourceType }), undefined);
  } catch {
    return undefined;
  }
  // A Map's iterator also visits what is added on the way.
  for (const node of parents.keys()) {
    for (const child of Object.values(node).flat()) {
      const isCode = child?.type && (child.importKind ?? child.exportKind) !== 'type' && !ONLY_A_TYPE.test(child.type);
      if (isCode) parents.set(child, node);
    }
  }
  return parents;
}

/** Reads on past errors that leave the structure clear, such as a name that is declared twice. */
function lenient(Base: typeof Parser): typeof Parser {
  return class extends Base {
    raiseRecoverable(): void {}
  };
}

/** The name that a node ends in: `b` for `b`, for `a.b` and for `'b'`. */
export function nameOf(node: Node | null | undefined): string | undefined {
  if (node?.type === 'Identifier') return node.name;
  if (node?.type === 'Literal') return String(node.value);
  return node?.type === 'MemberExpression' && !node.computed ? nameOf(node.property) : undefined;
}

/** The nodes around a node, from the inside out. */
export function ancestorsOf(syntax: Syntax, node: Node): Node[] {
  const ancestors: Node[] = [];
  for (let at = syntax.get(node); at; at = syntax.get(at)) ancestors.push(at);
  return ancestors;
}

/** The names under which a file knows the export `name`: its own, and those that an import or a pattern gives it. */
export function aliasesOf(syntax: Syntax, name: string): Set<string | undefined> {
  const aliases = new Set<string | undefined>([name]);
  for (const [node, parent] of syntax) {
    if (node.type === 'ImportSpecifier' && nameOf(node.imported) === name) aliases.add(node.local.name);
    const isTaken = node.type === 'Property' && parent?.type === 'ObjectPattern' && nameOf(node.key) === name;
    if (isTaken && node.value.type === 'Identifier') aliases.add(node.value.name);
  }
  return aliases;
}

/** How often a file refers to an export, under any name, apart from importing or re-exporting it. */
export function countUses(syntax: Syntax | undefined, name: string): number {
  if (!syntax) return 0;
  const aliases = aliasesOf(syntax, name);
  return [...syntax].filter(([node, parent]) => {
    if (node.type !== 'Identifier' || !aliases.has(node.name) || !parent) return false;
    // Once it is exported under another name, its calls cannot be followed, so that counts as a use.
    if (parent.type === 'ExportSpecifier') return nameOf(parent.exported) !== name;
    return parent.type !== 'ImportSpecifier' && syntax.get(parent)?.type !== 'ObjectPattern';
  }).length;
}
