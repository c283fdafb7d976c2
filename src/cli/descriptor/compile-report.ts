import { TapwrightError } from '../../bytes/error.ts';
import { descriptorKeys } from '../../descriptor/descriptor.ts';
import { formatDescriptor } from '../../descriptor/format.ts';
import { keyLabel } from '../../descriptor/keys/key.ts';
import { formatDescriptorKey } from '../../descriptor/keys/key-text.ts';
import { ledgerFaults } from '../../descriptor/ledger-limits.ts';
import { miniscriptSizes } from '../../miniscript/analysis.ts';
import { formatMiniscript } from '../../miniscript/format.ts';
import type { Compilation } from '../../policy/compile.ts';
import { expectedCost } from '../../policy/cost.ts';
import { lockOf } from '../../policy/locks.ts';
import { policyKeyId } from '../../policy/logic.ts';
import { formatPolicy, policyConditions, policyKeys } from '../../policy/policy.ts';
import { isUnspendableKey, type PolicyKey } from '../../policy/unspendable.ts';
import type { JsonObject, Report } from '../shared/command.ts';
import { dim, strong, type Text } from '../shared/text.ts';

const MAX_PATHS_SHOWN = 12;
const KIND_NAMES = { tr: 'taproot', wsh: 'P2WSH' } as const;

type Kind = keyof typeof KIND_NAMES;
type Outcomes = Readonly<Record<Kind, Compilation | TapwrightError>>;

const kindOf = ({ descriptor }: Compilation): Kind => (descriptor.root.kind === 'tr' ? 'tr' : 'wsh');
const shortName = (key: PolicyKey): string => (typeof key === 'string' ? key : keyLabel(key));
const rounded = (value: number): number => Number(value.toFixed(6));

/** The locks that were given as a duration or a date, with the numbers that they became. */
function writtenLocks({ policy }: Compilation): { kind: 'older' | 'after'; written: string; value: number }[] {
  return policyConditions(policy).flatMap((each) =>
    'value' in each && each.written ? [{ kind: each.kind, written: each.written, value: each.value }] : [],
  );
}

function lockLine(lock: ReturnType<typeof writtenLocks>[number]): string {
  const { unit, value } = lockOf(lock);
  const meaning = { blocks: '', height: '', seconds: `: ${value} seconds, in steps of 512`, time: ': Unix time' }[unit];
  return `${lock.kind}(${lock.written}) is ${lock.kind}(${lock.value})${meaning}`;
}

function unboundNames({ policy }: Compilation): string[] {
  return policyKeys(policy).filter((key) => typeof key === 'string');
}

/** A year, or a date without dashes. As a height the first has long passed, and the second is centuries away. */
const DATE_LIKE = /^2[01]\d\d((0[1-9]|1[0-2])[0-3]\d)?$/;

function warningsFor({ descriptor, policy }: Compilation): string[] {
  const ids = descriptorKeys(descriptor).map(policyKeyId);
  const warnings = policyConditions(policy).flatMap((each) =>
    each.kind === 'after' && DATE_LIKE.test(String(each.value))
      ? [`after(${each.value}) means block ${each.value}. A date is written as in after(2030-01-01).`]
      : [],
  );
  if (new Set(ids).size < ids.length) {
    warnings.push(
      'Some keys appear in several leaves, which hardware wallets refuse (BIP 388). --distinct-keys avoids that.',
    );
  }
  return [...new Set(warnings), ...ledgerFaults(descriptor)];
}

function compilationJson(compilation: Compilation, outcomes: Outcomes | undefined): JsonObject {
  const { descriptor, policy, paths } = compilation;
  const keyText = (key: PolicyKey): string =>
    typeof key === 'string' ? key : formatDescriptorKey(key, descriptor.network);
  const script = kindOf(compilation) === 'wsh' ? paths[0]?.miniscript : undefined;
  const outcomeJson = (outcome: Outcomes[Kind]): JsonObject =>
    outcome instanceof TapwrightError
      ? { error: { code: outcome.code, message: outcome.message } }
      : { weight: rounded(outcome.weight) };
  return {
    descriptor: formatDescriptor(descriptor),
    context: kindOf(compilation),
    network: descriptor.network.name,
    policy: formatPolicy(policy, keyText),
    miniscript: script && formatMiniscript(script, keyText),
    scriptBytes: script && miniscriptSizes(script).scriptSize,
    cost: script && rounded(expectedCost(script, policy)),
    weight: rounded(compilation.weight),
    paths: paths.map((path) => ({
      policy: formatPolicy(path.policy, keyText),
      miniscript: path.miniscript && formatMiniscript(path.miniscript, keyText),
      depth: path.depth,
      chance: path.chance,
      weight: rounded(path.weight),
    })),
    comparison: outcomes && { wsh: outcomeJson(outcomes.wsh), tr: outcomeJson(outcomes.tr) },
    locks: writtenLocks(compilation),
    unboundKeys: unboundNames(compilation),
  };
}

function comparisonText(chosen: Kind, outcomes: Outcomes): Text {
  const rows = (['wsh', 'tr'] as const).map((kind) => {
    const outcome = outcomes[kind];
    const name = kind === chosen ? strong(KIND_NAMES[kind]) : KIND_NAMES[kind];
    if (outcome instanceof TapwrightError) return [name, '-', '-', dim(outcome.message)];
    return [
      name,
      outcome.weight.toFixed(1),
      (outcome.weight / 4).toFixed(1),
      dim(kind === chosen ? 'shown above' : `--context ${kind}`),
    ];
  });
  return [{ header: ['Expected witness', 'weight', 'vbytes'], rows, alignRight: [1, 2] }];
}

function pathsText({ descriptor: { root }, paths }: Compilation): Text {
  if (root.kind !== 'tr') return [];
  const rows = paths
    .slice(0, MAX_PATHS_SHOWN)
    .map(({ policy, miniscript, depth, chance, weight }) => [
      miniscript ? `leaf at depth ${depth}` : 'key path',
      `${(100 * chance).toFixed(1)}%`,
      weight.toFixed(1),
      miniscript ? formatMiniscript(miniscript, shortName) : formatPolicy(policy, shortName),
    ]);
  return [
    '',
    { header: ['Spend', 'odds', 'weight', 'script'], rows, alignRight: [1, 2] },
    paths.length > rows.length && dim(`and ${paths.length - rows.length} more leaves`),
    isUnspendableKey(root.key) && 'No key spends alone, so the internal key is one that nobody can sign for.',
  ];
}

interface Comparison {
  /** The same policy in the other context. */
  other(): Compilation | TapwrightError;
  readonly inJson: boolean;
}

export function compilationReport(compilation: Compilation, comparison: Comparison): Report {
  const kind = kindOf(compilation);
  const compare = (): Outcomes =>
    kind === 'tr' ? { tr: compilation, wsh: comparison.other() } : { wsh: compilation, tr: comparison.other() };
  const outcomes = comparison.inJson ? compare() : undefined;
  const names = unboundNames(compilation);
  const notes = [
    ...new Set(writtenLocks(compilation).map(lockLine)),
    ...(names.length > 0 ? [`Still names: ${names.join(', ')}. Give each a key with --key NAME=KEY.`] : []),
  ];
  return {
    json: compilationJson(compilation, outcomes),
    warnings: warningsFor(compilation),
    product: names.length === 0 ? formatDescriptor(compilation.descriptor) : undefined,
    text: () => [
      formatDescriptor(compilation.descriptor),
      '',
      ...comparisonText(kind, outcomes ?? compare()),
      ...pathsText(compilation),
      ...(notes.length > 0 ? ['', ...notes] : []),
    ],
  };
}
