import { importedFile, type SourceFile } from './sources.ts';
import { ancestorsOf, type Node, nameOf, type Syntax } from './syntax.ts';

/** Where an expression stands, and the members that are still to be taken from its value. */
interface Lookup {
  readonly file: SourceFile;
  readonly files: ReadonlyMap<string, SourceFile>;
  readonly keys: readonly (string | undefined)[];
  /** Shared by a whole search, so that constants which refer to each other end it. */
  readonly steps: { left: number };
}

const MAX_STEPS = 500;

/** The text that an expression always has, following constants, objects, enums and imports of the app's own files. */
export function constantText(node: Node | undefined, file: SourceFile, files: Lookup['files']): string | undefined {
  return textOf(node, { file, files, keys: [], steps: { left: MAX_STEPS } });
}

function textOf(node: Node | null | undefined, at: Lookup): string | undefined {
  const { syntax } = at.file;
  if (!node || !syntax || --at.steps.left < 0) return undefined;
  const [key, ...rest] = at.keys;
  const parent = syntax.get(node);
  const taking = (member: string | undefined): Lookup => ({ ...at, keys: [member, ...at.keys] });
  const part = (inner: Node | undefined) => textOf(inner, { ...at, keys: [] });
  const joined = (parts: unknown[]) => (at.keys.length > 0 || parts.includes(undefined) ? undefined : parts.join(''));
  switch (node.type) {
    case 'Literal':
      return typeof node.value === 'string' ? joined([node.value]) : undefined;
    case 'TemplateLiteral':
      return joined(node.quasis.flatMap(({ value, tail }, i) => [value.cooked, tail ? '' : part(node.expressions[i])]));
    case 'BinaryExpression':
      return node.operator === '+' ? joined([part(node.left), part(node.right)]) : undefined;
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSNonNullExpression':
      return textOf(node.expression, at);
    case 'MemberExpression':
      return textOf(node.object, taking(node.computed ? part(node.property) : nameOf(node)));
    case 'ObjectExpression': {
      // A later spread or computed key could replace the member.
      const last = node.properties.findLast(
        (each) => each.type !== 'Property' || each.computed || nameOf(each.key) === key,
      );
      return last?.type === 'Property' && !last.computed ? textOf(last.value, { ...at, keys: rest }) : undefined;
    }
    case 'TSEnumDeclaration':
      return textOf(node.members.find(({ id }) => nameOf(id) === key)?.initializer, { ...at, keys: rest });
    case 'CallExpression':
      if (nameOf(node.callee) === 'require') return imported(node.arguments[0], at);
      return nameOf(node.callee) === 'freeze' ? textOf(node.arguments[0], at) : undefined;
    case 'Identifier':
      return textOf(declarationOf(syntax, node.name, node), at);
    case 'VariableDeclarator':
      return parent?.type === 'VariableDeclaration' && parent.kind === 'const' ? textOf(node.init, at) : undefined;
    case 'Property':
      return node.computed ? undefined : textOf(parent && syntax.get(parent), taking(nameOf(node.key)));
    case 'ImportSpecifier':
      return textOf(parent, taking(nameOf(node.imported)));
    case 'ImportDefaultSpecifier':
      return textOf(parent, taking('default'));
    case 'ImportNamespaceSpecifier':
      return textOf(parent, at);
    case 'ImportDeclaration':
      return imported(node.source, at);
    default:
      return undefined;
  }
}

/** The node that declares a name for the code at `place`: of those in the blocks and functions around it, the nearest. */
function declarationOf(syntax: Syntax, name: string, place: Node): Node | undefined {
  const declarations = new Map<Node | undefined, Node>();
  for (const [node, parent] of syntax) {
    if (node.type !== 'Identifier' || node.name !== name || !parent || !declares(syntax, parent, node)) continue;
    const scope = ancestorsOf(syntax, node).find(({ type }) => /Program|Block|Function|^For|Catch|Switch/.test(type));
    declarations.set(scope, parent);
  }
  return declarations.get(ancestorsOf(syntax, place).find((scope) => declarations.has(scope)));
}

function declares(syntax: Syntax, parent: Node, name: Node): boolean {
  if (parent.type === 'Property') return parent.value === name && syntax.get(parent)?.type === 'ObjectPattern';
  if (parent.type === 'AssignmentPattern') return parent.left === name;
  if ('params' in parent) return parent.params.some((param) => param === name);
  if (parent.type.startsWith('Import')) return 'local' in parent && parent.local === name;
  return /ArrayPattern|RestElement|CatchClause/.test(parent.type) || ('id' in parent && parent.id === name);
}

/** Looks `at.keys` up in the exports of the file that `source` names. */
function imported(source: Node | null | undefined, from: Lookup): string | undefined {
  const file = importedFile(nameOf(source) ?? '', from.file, from.files);
  if (!file?.syntax || --from.steps.left < 0) return undefined;
  const [key, ...rest] = from.keys;
  const [whole, member] = [
    { ...from, file },
    { ...from, file, keys: rest },
  ];
  const { syntax } = file;
  const texts = [...syntax].map(([node, parent]) => {
    if (node.type === 'ExportAllDeclaration' && !node.exported) return imported(node.source, whole);
    if (node.type === 'ExportDefaultDeclaration' && key === 'default') return textOf(node.declaration, member);
    if (node.type === 'ExportNamedDeclaration' && key && node.declaration) {
      const declaration = declarationOf(syntax, key, node);
      return declaration && ancestorsOf(syntax, declaration).includes(node) ? textOf(declaration, member) : undefined;
    }
    if (node.type === 'ExportSpecifier' && parent?.type === 'ExportNamedDeclaration' && nameOf(node.exported) === key) {
      const keys = [nameOf(node.local), ...rest];
      return parent.source ? imported(parent.source, { ...whole, keys }) : textOf(node.local, member);
    }
    if (node.type !== 'AssignmentExpression' || node.left.type !== 'MemberExpression') return undefined;
    // An ES module gets the whole of module.exports as the default export.
    if (nameOf(node.left) === 'exports') return textOf(node.right, key === 'default' ? member : whole);
    return nameOf(node.left.object) === 'exports' && nameOf(node.left) === key ? textOf(node.right, member) : undefined;
  });
  const [text, other] = new Set(texts.filter((each) => each !== undefined));
  return other === undefined ? text : undefined;
}
