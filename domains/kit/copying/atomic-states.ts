// Copies the states of users' JavaScript atomics, for both engines that run them. docs/saved-state.md has the rules.
import { CannotSave } from '../../../schemas/domain.js';
import { quote } from '../../../schemas/problems.js';
import { currentModuleSet } from '../module-set.js';
import { Code, isCode } from './code.js';
import { writeContents } from './contents.js';
import { InitialObjects } from './initial-objects.js';
import { ObjectGraph, type Reach, Walk } from './object-graph.js';
import type { Roots } from './paths.js';
import { isObject } from './platform.js';
import { restoreGraph, type SavedGraph, saveGraph } from './saved-graph.js';
import { TooLarge } from './size-limit.js';
import { Uncopyable } from './uncopyable.js';

export type { SavedGraph };

/** Things that a model may refer to. Every engine of one model lists them in the same order. */
export interface Surroundings {
  /** The engine's own, which are neither copied nor looked into. */
  given: readonly object[];
  /** Objects that stay the same ones throughout. Their contents are copied. */
  pinned: readonly object[];
  /** Functions and prototypes. What they can reach is copied. */
  code: readonly object[];
}

export interface CopyableAtomic {
  readonly name: string;
  surroundings(): Surroundings;
  /** Its state at the start, if that may hold functions or instances of classes. */
  readonly initialState?: object;
  /** Its state, or what it makes of that if it saves itself. */
  giveState(): unknown;
  takeState(state: unknown): void;
}

/** What is found out about a model's code when it is first copied. */
interface Survey {
  graph: ObjectGraph;
  roots: Roots;
  /** For each atomic. */
  parts: { pinned: readonly object[]; reach: Reach }[];
}

function adviceOn(error: Uncopyable): string {
  if (error instanceof TooLarge) return 'Keep large tables in typed arrays';
  if (error.message.includes('Math.random')) return "Draw from the atomic's own random stream";
  return 'Keep only data in ordinary fields of the state';
}

export class AtomicStates {
  private readonly initial: ReadonlySet<object>;
  /** For each atomic: the functions, symbols and instances that its state began with. */
  private readonly born: (object | symbol)[][];
  /** A model that a program has handed over may share its variables with other domains, and with that program. */
  private readonly ownsModules = currentModuleSet() !== undefined;
  private survey?: Survey;
  private refusal?: CannotSave;

  /** The atomics have just started. `selfSaving` names what an atomic defines in order to save itself. */
  constructor(
    private readonly atomics: readonly CopyableAtomic[],
    private readonly shared: Omit<Surroundings, 'code'>,
    private readonly selfSaving: string,
  ) {
    const initial = new InitialObjects();
    this.born = atomics.map((atomic) => {
      if (!atomic.initialState) return [];
      const { given, pinned } = atomic.surroundings();
      const others = [...shared.given, ...shared.pinned, ...given, ...pinned];
      return initial.take(
        atomic.initialState,
        others.filter((object) => object !== atomic.initialState),
      );
    });
    this.initial = initial.all;
  }

  /** Gives a function that puts the same objects back as they are now. */
  snapshot(): () => void {
    const { walk, states, survey } = this.look();
    const { irreversible, changedVariable } = survey.graph.code;
    if (irreversible)
      throw new CannotSave(`the model uses ${irreversible}, which cannot be taken back. Remove that to run ahead.`);
    if (changedVariable && !this.ownsModules) {
      throw new CannotSave(
        `the model changes the variable ${quote(changedVariable)}, which others in your program may share. ` +
          'Keep that in its state, or load the model from a file.',
      );
    }
    return () => {
      for (const [object, contents] of walk.contents) writeContents(object, contents);
      for (const [at, atomic] of this.atomics.entries()) atomic.takeState(states[at]);
    };
  }

  save(): SavedGraph {
    const { walk, states, survey } = this.look();
    return this.refusing(undefined, () => saveGraph(survey.graph, survey.roots, walk, states));
  }

  restore(saved: SavedGraph): void {
    const { graph, roots } = this.surveyed();
    const states = restoreGraph(graph, roots, saved);
    for (const [at, atomic] of this.atomics.entries()) atomic.takeState(states[at]);
  }

  private look(): { walk: Walk; states: unknown[]; survey: Survey } {
    const survey = this.surveyed();
    const walk = new Walk(survey.graph);
    walk.add(this.shared.pinned);
    const states = this.atomics.map((atomic, at) => {
      const state = atomic.giveState();
      const { pinned, reach } = survey.parts[at];
      walk.addReach(reach);
      this.refusing(atomic, () => walk.add([state, ...pinned]));
      return state;
    });
    return { walk, states, survey };
  }

  private surveyed(): Survey {
    if (this.refusal) throw this.refusal;
    try {
      this.survey ??= this.makeSurvey();
      return this.survey;
    } catch (error) {
      if (error instanceof CannotSave) this.refusal = error;
      throw error;
    }
  }

  private makeSurvey(): Survey {
    const { atomics, shared, born } = this;
    const lists = atomics.map((atomic) => atomic.surroundings());
    const given = new Set([shared, ...lists].flatMap((list) => list.given));
    const graph = new ObjectGraph(new Code(given));
    const codeOf = (at: number): object[] => {
      const instances = [...lists[at].pinned, ...born[at].filter(isObject)];
      const made = instances.map((object) => (isCode(object) ? object : Object.getPrototypeOf(object)));
      return [...lists[at].code, ...made].filter((code) => code !== null && !graph.code.isFixed(code));
    };
    const code: object[] = [];
    const parts = atomics.map((atomic, at) =>
      this.refusing(atomic, () => {
        const { pinned } = lists[at];
        // An object that cannot be copied is best named by its kind, so that comes before a look at its code.
        for (const object of born[at].filter(isObject)) if (!graph.code.isFixed(object)) graph.read(object);
        for (const object of pinned) graph.addAtomicClass(Object.getPrototypeOf(object));
        const own = codeOf(at);
        for (const root of own) code.push(root);
        return { pinned, reach: graph.settle(own) };
      }),
    );
    const pinned = [shared, ...lists].flatMap((list) => list.pinned);
    const all = [...given, ...pinned, ...born.flat(), ...code];
    return { graph, parts, roots: { all, pinned, code, initial: this.initial } };
  }

  private refusing<Result>(atomic: CopyableAtomic | undefined, action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof Uncopyable)) throw error;
      const who = atomic?.name ? `the atomic ${quote(atomic.name)}` : 'the model';
      throw new CannotSave(`${who} ${error.message}. ${adviceOn(error)}, or give the atomic ${this.selfSaving}.`);
    }
  }
}
