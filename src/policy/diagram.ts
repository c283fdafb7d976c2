import { TapwrightError } from '../bytes/error.ts';
import { fold } from '../miniscript/fold.ts';

/** About a second of work. */
export const MAX_DIAGRAM_STEPS = 1_000_000;

/** A Boolean function, as the index of a node in its diagram. Equal functions have equal indexes. */
export type Formula = number;

export const NEVER: Formula = 0;
export const ALWAYS: Formula = 1;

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
    variable: Number.POSITIVE_INFINITY,
    otherwise: self,
    when: self,
  }));
  readonly #byContent = new Map<string, Formula>();
  readonly #choices = new Map<string, Formula>();
  #steps = 0;

  variable(variable: number): Formula {
    return this.#decide(variable, NEVER, ALWAYS);
  }

  /** `when` if `condition` holds, else `otherwise`. Every Boolean operation is a case of this. */
  choose(...choice: Choice): Formula {
    return (
      this.#known(choice) ??
      fold<Choice, Formula>(
        choice,
        (each) => this.#cases(each),
        (each, cases) => this.#join(each, cases),
      )
    );
  }

  atLeast(threshold: number, operands: readonly Formula[]): Formula {
    // Adding the operands with the latest variables first keeps each step from copying what is already built.
    const ordered = operands.toSorted((a, b) => Math.sign(this.#node(b).variable - this.#node(a).variable) || 0);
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
    const content = `${variable},${otherwise},${when}`;
    const existing = this.#byContent.get(content);
    if (existing !== undefined) return existing;
    this.#byContent.set(content, this.nodes.length);
    return this.nodes.push({ variable, otherwise, when }) - 1;
  }

  #known(choice: Choice): Formula | undefined {
    const [condition, when, otherwise] = choice;
    if (condition === ALWAYS || when === otherwise) return when;
    if (condition === NEVER) return otherwise;
    const test = this.#node(condition);
    const isFirst = test.variable < Math.min(this.#node(when).variable, this.#node(otherwise).variable);
    if (isFirst && test.when === ALWAYS && test.otherwise === NEVER)
      return this.#decide(test.variable, otherwise, when);
    return when === ALWAYS && otherwise === NEVER ? condition : this.#choices.get(choice.join());
  }

  #firstVariable(choice: Choice): number {
    return Math.min(...choice.map((formula) => this.#node(formula).variable));
  }

  /** The choice with its first variable false, and with it true; nothing when the answer is known. */
  #cases(choice: Choice): Choice[] {
    if (this.#known(choice) !== undefined) return [];
    const first = this.#firstVariable(choice);
    return (['otherwise', 'when'] as const).map((side) => {
      const restrict = (formula: Formula): Formula =>
        this.#node(formula).variable === first ? this.#node(formula)[side] : formula;
      return [restrict(choice[0]), restrict(choice[1]), restrict(choice[2])];
    });
  }

  #join(choice: Choice, [otherwise, when]: readonly Formula[]): Formula {
    if (otherwise === undefined || when === undefined) return this.#known(choice) as Formula;
    const result = this.#decide(this.#firstVariable(choice), otherwise, when);
    this.#choices.set(choice.join(), result);
    return result;
  }
}
