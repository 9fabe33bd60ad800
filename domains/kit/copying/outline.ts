// What the text of a function or a class says about the things outside it.
import { createRequire } from 'node:module';
import type { AnyNode, MemberExpression, Options, Program } from 'acorn';

/** How a function uses a variable that it does not declare. */
export interface Use {
  /** Each `member` in `variable.member`. Absent if the variable is also used as a whole. */
  members?: Set<string>;
  isAssigned: boolean;
  /** The text plainly changes what the variable holds, as `log.push(line)` does. */
  isChanged: boolean;
}

export interface Outline {
  uses: Map<string, Use>;
  /** For an arrow function, this is the `this` of the place where it was made. */
  usesThis: boolean;
  isArrow: boolean;
  /** The text of each arrow function that it makes a field of its `this`. */
  arrowFields: string[];
  imports: boolean;
  /** It freezes or seals an object that may be older than the step. */
  locks: boolean;
  privateField?: string;
  hasPrivateMethods: boolean;
}

// The parser is loaded only by a run that saves.
const load = createRequire(import.meta.url);

const OPTIONS: Options = {
  ecmaVersion: 'latest',
  ranges: true,
  allowImportExportEverywhere: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
};
const CHANGING = new Set('add clear delete fill pop push reverse set shift sort splice unshift'.split(' '));
const LOCKING = new Set(['freeze', 'seal', 'preventExtensions']);
/** `this` is frozen by constructors. */
const NEW_OBJECTS = new Set(['ObjectExpression', 'ArrayExpression', 'NewExpression', 'ThisExpression']);

/** The text is that of an expression or of a method. */
function parse(source: string): [program: Program, text: string] | undefined {
  const acorn: typeof import('acorn') = load('acorn');
  for (const text of [`(${source}\n)`, `({${source}\n})`]) {
    try {
      return [acorn.parse(text, OPTIONS), text];
    } catch {
      // It may be of the other form.
    }
  }
  return undefined;
}

function memberName(node: AnyNode | undefined): string | undefined {
  if (node?.type !== 'MemberExpression') return undefined;
  if (node.computed) return node.property.type === 'Literal' ? String(node.property.value) : undefined;
  return node.property.type === 'Identifier' ? node.property.name : undefined;
}

/** `line` is a variable and the nodes around it, innermost first. */
function isChangedIn(line: readonly AnyNode[]): boolean {
  let at = 0;
  for (let outer = line[1]; outer.type === 'MemberExpression' && outer.object === line[at]; ) outer = line[++at + 1];
  const outer = line[at + 1];
  if (at === 0) return false;
  if (outer.type === 'CallExpression') return outer.callee === line[at] && CHANGING.has(memberName(line[at]) ?? '');
  if (outer.type === 'AssignmentExpression') return outer.left === line[at];
  return outer.type === 'UpdateExpression' || (outer.type === 'UnaryExpression' && outer.operator === 'delete');
}

function locksOldObject(node: AnyNode): boolean {
  if (node.type !== 'CallExpression' || !LOCKING.has(memberName(node.callee) ?? '')) return false;
  const { object } = node.callee as MemberExpression;
  return object.type === 'Identifier' && object.name === 'Object' && !NEW_OBJECTS.has(node.arguments[0]?.type);
}

const hasOwnThis = ({ type }: AnyNode): boolean =>
  ['FunctionExpression', 'FunctionDeclaration', 'PropertyDefinition', 'StaticBlock'].includes(type);

/** What `node` puts into a field of `this`. */
function fieldValueOf(node: AnyNode): AnyNode | null | undefined {
  if (node.type === 'PropertyDefinition') return node.value;
  if (node.type !== 'AssignmentExpression' || node.left.type !== 'MemberExpression') return undefined;
  return node.left.object.type === 'ThisExpression' ? node.right : undefined;
}

function read(program: Program, text: string): Outline {
  const { analyze }: typeof import('eslint-scope') = load('eslint-scope');
  const { fullAncestor }: typeof import('acorn-walk') = load('acorn-walk');
  // Without `ignoreEval` it would give up on all names. The use of `eval` shows as that of any global.
  const { globalScope } = analyze(program as never, { ecmaVersion: 2022, ignoreEval: true });
  // What a class extends, and a computed name, were needed only to define it.
  const lasting = globalScope?.through.filter(({ from }) => from.variableScope !== globalScope);
  const free = new Map(lasting?.map((reference) => [reference.identifier as unknown, reference]));
  const [statement] = program.body;
  const isArrow = statement.type === 'ExpressionStatement' && statement.expression.type === 'ArrowFunctionExpression';
  const outline: Outline = {
    uses: new Map(),
    usesThis: false,
    isArrow,
    arrowFields: [],
    imports: false,
    locks: false,
    hasPrivateMethods: false,
  };
  for (const reference of free.values()) {
    const use = outline.uses.get(reference.identifier.name) ?? {
      members: new Set(),
      isAssigned: false,
      isChanged: false,
    };
    use.isAssigned ||= reference.isWrite();
    outline.uses.set(reference.identifier.name, use);
  }
  fullAncestor(program, (node, _, around) => {
    const use = node.type === 'Identifier' && free.has(node) ? outline.uses.get(node.name) : undefined;
    if (use) {
      const line = around.toReversed();
      const member = line[1].type === 'MemberExpression' && line[1].object === node ? memberName(line[1]) : undefined;
      use.members = member === undefined ? undefined : use.members?.add(member);
      use.isChanged ||= isChangedIn(line);
    }
    if (node.type === 'ThisExpression' || node.type === 'Super')
      outline.usesThis ||= !isArrow || !around.some(hasOwnThis);
    const field = fieldValueOf(node);
    if (field?.type === 'ArrowFunctionExpression') outline.arrowFields.push(text.slice(field.start, field.end));
    outline.locks ||= locksOldObject(node);
    if (node.type === 'ImportExpression') outline.imports = true;
    if (node.type === 'PropertyDefinition' && node.key.type === 'PrivateIdentifier')
      outline.privateField ??= `#${node.key.name}`;
    if (node.type === 'MethodDefinition' && node.key.type === 'PrivateIdentifier') outline.hasPrivateMethods = true;
  });
  return outline;
}

const outlines = new Map<string, Outline | undefined>();

/** Nothing if the text is not JavaScript, as that of a native function is not. */
export function outlineOf(source: string): Outline | undefined {
  if (!outlines.has(source)) {
    const parsed = parse(source);
    outlines.set(source, parsed && read(...parsed));
  }
  return outlines.get(source);
}
