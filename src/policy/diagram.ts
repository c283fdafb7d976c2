import { TapwrightError } from '../bytes/error.ts';
import { TripleMap } from './triple-map.ts';

/** About a second of work. */
const MAX_DIAGRAM_STEPS = 1_000_000;

/** A Boolean function, as the index of a node in its diagram. Equal functions have equal indexes. */
export type Formula = number;

export const NEVER: Formula = 0;
export const ALWAYS: Formula = 1;

const LAST_VARIABLE = 2 ** 30 - 1;

interface Decision {
  readonly variable: number;
  readonly otherwise: Formula;
  readonly when: Formula;
}

type Choice = readonly [condition: Formula, when: Formula, otherwise: Formula];

/** Reduced ordered binary decision diagrams. In them k of n takes k * n nodes, where a list of cases is exponential. */
export class Diagram {
  /** A node comes after its children. The two constants test a variable beyond all others. */
  readonly nodes: Decision[] = [NEVER, ALWAYS].map((self) => ({
    variable: LAST_VARIABLE,
    otherwise: self,
    when: self,
  }));
  readonly #byContent = new TripleMap();
  readonly #choices = new TripleMap();
  #steps = 0;

  variable(variable: number): Formula {
    return this.#decide(variable, NEVER, ALWAYS);
  }

  /** `when` if `condition` holds, else `otherwise`. Every Boolean operation is a case of this. */
  choose(...choice: Choice): Formula {
    let result = this.#known(...choice);
    // Three numbers for each choice that waits for its two halves.
    const waiting: Formula[] = result === undefined ? [...choice] : [];
    for (let top = waiting.length; top > 0; top = waiting.length) {
      const a = waiting[top - 3] as Formula;
      const b = waiting[top - 2] as Formula;
      const c = waiting[top - 1] as Formula;
      const first = Math.min(this.#node(a).variable, this.#node(b).variable, this.#node(c).variable);
      const otherwise = this.#half(a, b, c, first, false, waiting);
      const when = otherwise === undefined ? undefined : this.#half(a, b, c, first, true, waiting);
      if (otherwise === undefined || when === undefined) continue;
      waiting.length = top - 3;
      result = this.#choices.add(a, b, c, this.#decide(first, otherwise, when));
    }
    return result as Formula;
  }

  atLeast(threshold: number, operands: readonly Formula[]): Formula {
    // Adding the operands with the latest variables first keeps each step from copying what is already built.
    const ordered = operands.toSorted((a, b) => this.#node(b).variable - this.#node(a).variable);
    const reached: Formula[] = [ALWAYS];
    for (const [index, operand] of ordered.entries()) {
      const fewest = Math.max(1, threshold - (ordered.length - 1 - index));
      for (let count = Math.min(index + 1, threshold); count >= fewest; count--) {
        reached[count] = this.choose(operand, reached[count - 1] ?? NEVER, reached[count] ?? NEVER);
      }
    }
    return reached[threshold] ?? NEVER;
  }

  #node(formula: Formula): Decision {
    return this.nodes[formula] as Decision;
  }

  #decide(variable: number, otherwise: Formula, when: Formula): Formula {
    if (++this.#steps > MAX_DIAGRAM_STEPS) {
      throw new TapwrightError('limit-exceeded', `The policy takes more than ${MAX_DIAGRAM_STEPS} steps to analyse.`);
    }
    if (otherwise === when) return when;
    return (
      this.#byContent.get(variable, otherwise, when) ??
      this.#byContent.add(variable, otherwise, when, this.nodes.push({ variable, otherwise, when }) - 1)
    );
  }

  #known(condition: Formula, when: Formula, otherwise: Formula): Formula | undefined {
    if (condition === ALWAYS || when === otherwise) return when;
    if (condition === NEVER) return otherwise;
    return when === ALWAYS && otherwise === NEVER ? condition : this.#choices.get(condition, when, otherwise);
  }

  #given(formula: Formula, variable: number, holds: boolean): Formula {
    const node = this.#node(formula);
    return node.variable !== variable ? formula : holds ? node.when : node.otherwise;
  }

  /** The choice once its first variable is decided. If that is not known yet, it joins `waiting`. */
  #half(a: Formula, b: Formula, c: Formula, variable: number, holds: boolean, waiting: Formula[]): Formula | undefined {
    const condition = this.#given(a, variable, holds);
    const when = this.#given(b, variable, holds);
    const otherwise = this.#given(c, variable, holds);
    const known = this.#known(condition, when, otherwise);
    if (known === undefined) waiting.push(condition, when, otherwise);
    return known;
  }
}
