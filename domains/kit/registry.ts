import {
  type AttributeShapes,
  codeRefusal,
  type DomainSpec,
  fieldOf,
  type TypeAttributes,
} from '../../schemas/domain-spec.js';
import { quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import type { NetworkAccess, TypeDeclaration } from './declaration.js';
import type { Model, Split } from './engine.js';
import { specError } from './model-file.js';
import { loadApart, ModuleSet } from './module-set.js';

const SETTING_NAMES = { partitions: 'partitions', drawLog: '<DrawLog>' };

/** The fields that every spec has. An attribute held in one would be overwritten, or seem to be set on every domain. */
const OWN_FIELDS = [
  'uri',
  'type',
  'folder',
  'params',
  'partitions',
  'drawLog',
  'part',
  'server',
  'process',
  'confinement',
  'bagOrder',
  'awaited',
  'file',
  'line',
];

/** What a user calls each thing that a type takes, by its field in a spec. */
function namesOf({ attributes, settings = [] }: TypeDeclaration): Map<string, string> {
  return new Map([
    ...Object.keys(attributes).map((name) => [fieldOf(name), name] as const),
    ...settings.map((field) => [field, SETTING_NAMES[field]] as const),
  ]);
}

/** The `Type`s that a `<Domain>` may have. The gateway knows engines only through one of these. */
export class Registry implements TypeAttributes {
  /** `url` is the module that exports this as `registry`, from which a child process gets the same one. */
  constructor(
    readonly url: string,
    private readonly declarations: Readonly<Record<string, TypeDeclaration>>,
  ) {
    for (const [type, { attributes }] of Object.entries(declarations)) {
      const taken = Object.keys(attributes).find((name) => OWN_FIELDS.includes(fieldOf(name)));
      if (taken) throw new Error(`the Type "${type}" declares ${taken}, a name that DomainSpec uses. Choose another.`);
    }
  }

  get types(): { name: string; isCode: boolean }[] {
    return Object.entries(this.declarations).map(([name, { isData }]) => ({ name, isCode: !isData }));
  }

  /** With those of the other types, so that `declarationOf` can tell a misplaced attribute from a misspelt one. */
  attributesOf(type: string): AttributeShapes {
    const all = Object.values(this.declarations).map(({ attributes }) => attributes);
    return Object.assign({}, ...all, this.find(type)?.attributes);
  }

  /** The declaration of a type, in any letter case. */
  find(type: string): TypeDeclaration | undefined {
    const name = this.nameOf(type);
    return name === undefined ? undefined : this.declarations[name];
  }

  /** Throws an `InputError` if the type is unknown, or the domain sets something that its type has no use for. */
  declarationOf(spec: DomainSpec): TypeDeclaration {
    const type = this.nameOf(spec.type);
    if (type === undefined) {
      const what = spec.type ? `has the unknown Type ${quote(spec.type)}` : 'needs a Type';
      const advice = suggest(spec.type, Object.keys(this.declarations));
      throw specError(spec, `the domain ${quote(spec.uri)} ${what}. ${advice}`);
    }
    const declaration = this.declarations[type].variantFor?.(spec) ?? this.declarations[type];
    if (spec.confinement?.mayRunCode === false && !declaration.isData) {
      throw specError(spec, `a domain of Type "${type}" ${codeRefusal(spec.confinement)}`);
    }
    const own = namesOf(declaration);
    const known = new Map(Object.values(this.declarations).flatMap((other) => [...namesOf(other)]));
    const misplaced = [...known].filter(([field]) => spec[field] !== undefined && !own.has(field));
    if (misplaced.length > 0) {
      const given = misplaced.map(([, name]) => name).join(', ');
      throw specError(spec, `a domain of Type "${type}" takes no ${given}. It takes ${[...own.values()].join(', ')}.`);
    }
    return declaration;
  }

  /** Reads and checks a domain's model. Throws an `InputError` with every mistake that it finds. */
  async load(spec: DomainSpec, access: NetworkAccess = {}): Promise<Model> {
    const type = await this.declarationOf(spec).import(access);
    const model = await loadApart(() => type.load(spec));
    const { bagOrder } = spec;
    return bagOrder ? { ...model, start: (context) => model.start({ ...context, bagOrder }) } : model;
  }

  /** Resolves to nothing if the model stays whole. */
  async split(spec: DomainSpec): Promise<Split | undefined> {
    const type = await this.declarationOf(spec).import({});
    return new ModuleSet().load(async () => type.split?.(spec));
  }

  private nameOf(type: string): string | undefined {
    return Object.keys(this.declarations).find((name) => name.toLowerCase() === type.toLowerCase());
  }
}
