import { attempt, type FeeRate, feeForWeight, TapwrightError } from 'tapwright/bytes';
import { type DerivedOutput, type Descriptor, deriveOutput, descriptorType, planSpend } from 'tapwright/descriptor';
import {
  boundDescriptor,
  compilePolicy,
  mapPolicy,
  type Policy,
  policyKeys,
  type SpendingPath,
} from 'tapwright/policy';
import type { KeyNamer } from 'tapwright/wallet';
import { inSmallestUnit } from '../amounts.ts';
import { namerFor, sampleKey } from './keys.ts';
import type { ScriptContext } from './miniscript.ts';
import type { Reading } from './read.ts';

/** One way to put the conditions into a script. */
interface Variant {
  readonly title: string;
  /** Whether it is the descriptor that the page shows, and not one compiled for comparison. */
  readonly own: boolean;
  readonly descriptor: Descriptor | TapwrightError;
  readonly keyName: KeyNamer;
}

/** The weight of an input's scriptSig and witness. It has a range where the choice of signers matters. */
export interface Cost {
  readonly least: number;
  readonly most: number;
  readonly fee: string;
}

export interface CostColumn {
  readonly title: string;
  readonly own: boolean;
  /** Why the conditions cannot be priced in this form. */
  readonly obstacle: string | undefined;
  /** By path. */
  readonly costs: readonly (Cost | undefined)[];
}

const TITLES: Readonly<Record<ScriptContext, string>> = { wsh: 'P2WSH', tr: 'Taproot' };
const MAX_CHOICES = 12;

function compiledVariant(policy: Policy<string>, context: ScriptContext, { network }: Descriptor): Variant {
  const samples = new Map(policyKeys(policy).map((name) => [name, sampleKey(name, network)]));
  const bound = mapPolicy(policy, { key: (name) => samples.get(name) ?? name });
  const descriptor = attempt(() =>
    boundDescriptor(compilePolicy(bound, network, { context, distinctKeys: true }).descriptor),
  );
  return { title: TITLES[context], own: false, descriptor, keyName: namerFor([...samples], network) };
}

/** P2WSH and taproot, after the descriptor's own form if that is neither. */
export function variantsOf({ descriptor, keyName }: Reading, policy: Policy<string>): Variant[] {
  const type = descriptorType(descriptor);
  const own = (title: string): Variant => ({ title, own: true, descriptor, keyName });
  const both = (['wsh', 'tr'] as const).map((context) =>
    context === type ? own(TITLES[context]) : compiledVariant(policy, context, descriptor),
  );
  return type in TITLES ? both : [own(`${type}()`), ...both];
}

function* choicesOf(names: readonly string[], count: number): Generator<string[]> {
  if (count === 0) yield [];
  for (let first = 0; count > 0 && first + count <= names.length; first++) {
    for (const rest of choicesOf(names.slice(first + 1), count - 1)) yield [...names.slice(first, first + 1), ...rest];
  }
}

/** Exactly enough signers each time: a spare one could open another, cheaper path. */
function signerSets({ keys, groups }: SpendingPath<string>): string[][] {
  let sets = [[...keys]];
  for (const group of groups) {
    const choices: string[][] = [];
    for (const choice of choicesOf(group.keys, group.threshold)) if (choices.push(choice) >= MAX_CHOICES) break;
    sets = sets.flatMap((set) => choices.map((choice) => [...set, ...choice])).slice(0, MAX_CHOICES);
  }
  return sets;
}

function costOf(path: SpendingPath<string>, output: DerivedOutput, keyName: KeyNamer, rate: FeeRate): Cost | undefined {
  const listed = <Value>(value: Value | undefined): Value[] => (value === undefined ? [] : [value]);
  const means = {
    hashes: path.hashes.map(({ hash }) => hash),
    older: listed(path.older),
    after: listed(path.after),
    templates: listed(path.template),
  };
  const weights = signerSets(path).flatMap((names) => {
    const held = {
      ...means,
      keys: output.keys.flatMap(({ expression: key }) => (names.includes(keyName(key)) ? key : [])),
    };
    return (planSpend(output, held) ?? planSpend(output, held, { allowMalleable: true }))?.weight ?? [];
  });
  if (weights.length === 0) return undefined;
  const most = Math.max(...weights);
  return {
    least: Math.min(...weights),
    most,
    fee: inSmallestUnit(feeForWeight(most, rate), output.descriptor.network),
  };
}

export function costColumn(
  { title, own, descriptor, keyName }: Variant,
  paths: readonly SpendingPath<string>[],
  { secrets }: Reading,
  rate: FeeRate,
): CostColumn {
  const output =
    descriptor instanceof TapwrightError ? descriptor : attempt(() => deriveOutput(descriptor, 0, { secrets }));
  if (output instanceof TapwrightError) return { title, own, obstacle: output.message, costs: [] };
  const costs = paths.map((path) => (path.possible ? costOf(path, output, keyName, rate) : undefined));
  return { title, own, obstacle: undefined, costs };
}
