import { TapwrightError } from '../bytes/error.ts';
import { TripleMap } from './triple-map.ts';

/** About a second of work. */
const MAX_DIAGRAM_STEPS = 1_000_000;

/** A Boolean function, as the index of a node in its diagram. Equal functions have equal indexes. */
export type Formula = number;

export const NEVER: Formula = 0;
export const ALWAYS: Formula = 1;

const LAST_VARIABLE = 2 ** 30 - 1;

export interface Decision {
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
    let result = this.#known(choice);
    const waiting = result === undefined ? [choice] : [];
    for (let top = waiting.at(-1); top; top = waiting.at(-1)) {
      const first = Math.min(this.#node(top[0]).variable, this.#node(top[1]).variable, this.#node(top[2]).variable);
      const [low, high] = [this.#given(top, first, 'otherwise'), this.#given(top, first, 'when')];
      const otherwise = this.#known(low);
      const when = otherwise === undefined ? undefined : this.#known(high);
      if (otherwise === undefined || when === undefined) waiting.push(otherwise === undefined ? low : high);
      else result = this.#choices.add(...(waiting.pop() as Choice), this.#decide(first, otherwise, when));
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
      throw new TapwrightError(
        'limit-exceeded',
        `The policy takes more than ${MAX_DIAGRAM_STEPS} steps to reason about.`,
      );
    }
    if (otherwise === when) return when;
    return (
      this.#byContent.get(variable, otherwise, when) ??
      this.#byContent.add(variable, otherwise, when, this.nodes.push({ variable, otherwise, when }) - 1)
    );
  }

  #known([condition, when, otherwise]: Choice): Formula | undefined {
    if (condition === ALWAYS || when === otherwise) return when;
    if (condition === NEVER) return otherwise;
    return when === ALWAYS && otherwise === NEVER ? condition : this.#choices.get(condition, when, otherwise);
  }

  /** The choice once its first variable is decided. */
  #given(choice: Choice, variable: number, side: 'when' | 'otherwise'): Choice {
    const decided = (formula: Formula): Formula =>
      this.#node(formula).variable === variable ? this.#node(formula)[side] : formula;
    return [decided(choice[0]), decided(choice[1]), decided(choice[2])];
  }
}
