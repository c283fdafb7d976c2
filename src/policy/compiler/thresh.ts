import { numberSize } from '../../miniscript/size.ts';
import { B, EXPRESSIVE, has, threshType, W } from '../../miniscript/type.ts';
import type { Settings } from './drafter.ts';
import { type Draft, Front } from './front.ts';
import { type Part, ROLES, type ScriptDraft } from './part.ts';

/** The operands chosen so far, the latest first. */
type Terms<Key> = { readonly term: ScriptDraft<Key>; readonly earlier: Terms<Key> } | undefined;

// One operand leads the sum and needs no wrapper. A partial sum has type B once it holds that one, and W before.
const LED = B | EXPRESSIVE;
const UNLED = W | EXPRESSIVE;

function withOperand<Key>(
  sums: readonly Draft<Terms<Key>>[],
  operand: Part<Key>,
  chance: number,
  settings: Settings,
): Draft<Terms<Key>>[] {
  const front = new Front<Terms<Key>>(chance, LED | UNLED, settings);
  const extend = (sum: Draft<Terms<Key>>, term: ScriptDraft<Key>, type: number): void =>
    front.offer({
      type,
      cost: sum.cost + term.cost + (chance - operand.chance) * term.dsat,
      dsat: sum.dsat + term.dsat,
      toll: sum.toll + term.toll,
      value: { term, earlier: sum.value },
    });
  for (const sum of sums) for (const term of operand.as(ROLES.term)) extend(sum, term, sum.type);
  for (const sum of sums) if (sum.type === UNLED) for (const term of operand.as(ROLES.guard)) extend(sum, term, LED);
  return front.lowestDrafts();
}

/** The drafts of `thresh` over these operands, for a part that is satisfied with this chance. */
export function threshDrafts<Key>(
  threshold: number,
  operands: readonly Part<Key>[],
  chance: number,
  settings: Settings,
): ScriptDraft<Key>[] {
  const size = operands.length + numberSize(threshold);
  const toll = settings.tolls.ops * operands.length + settings.tolls.bytes * size;
  let sums: Draft<Terms<Key>>[] = [{ type: UNLED, cost: size, dsat: 0, toll, value: undefined }];
  for (const operand of operands) sums = withOperand(sums, operand, chance, settings);
  return sums
    .filter(({ type }) => type === LED)
    .map((sum) => {
      const terms: ScriptDraft<Key>[] = [];
      for (let link = sum.value; link; link = link.earlier) terms.push(link.term);
      terms.reverse().sort((a, b) => Number(has(b.type, B)) - Number(has(a.type, B)));
      const type = threshType(
        threshold,
        terms.map((term) => term.type),
      );
      return { ...sum, type, value: { kind: 'thresh', threshold, subs: terms.map((term) => term.value) } };
    });
}
