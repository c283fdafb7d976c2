import { attempt, TapwrightError } from 'tapwright/bytes';
import { describeDescriptor, type ExportTarget, exportWallet } from 'tapwright/wallet';
import { type Problem, problemOf } from '../problem.ts';
import { walletPolicyOf } from './devices.ts';
import { keyRisks } from './key-risks.ts';
import { standInsOf, withNames } from './keys.ts';
import { type DesignRequest, type Reading, readDesign } from './read.ts';

export interface ExportRequest {
  readonly design: DesignRequest;
  /** For Coldcard and Ledger. Default: the name in the wallet's file. */
  readonly name: string;
  /** For Core: the wallet has no coins yet, so it need not scan. */
  readonly isNew: boolean;
}

interface ExportFile {
  readonly fileName: string;
  readonly text: string;
  readonly warnings: readonly string[];
}

export type Export = { readonly target: ExportTarget } & (ExportFile | { readonly problem: Problem });

export interface Exports {
  readonly exports: readonly Export[];
  /** The same signers as a descriptor that a Coldcard and Sparrow hold, for a policy that is plain multisig. */
  readonly sorted: string | undefined;
}

const EXTENSIONS: Readonly<Record<ExportTarget, string>> = {
  sparrow: 'txt',
  coldcard: 'txt',
  ledger: 'json',
  core: 'json',
  bsms: 'bsms',
};

function exportFor(target: ExportTarget, reading: Reading, { name: given, isNew }: ExportRequest): Export {
  const name = given.trim() || reading.walletName || undefined;
  const named = withNames(reading);
  const file = attempt(() => exportWallet(reading.descriptor, target, { name, timestamp: isNew ? 'now' : 0 }));
  if (!(file instanceof TapwrightError)) {
    const stem = name?.replace(/[^\w-]+/g, '-').replace(/^-|-$/g, '') || 'wallet';
    const fileName = `${stem}-${target}.${EXTENSIONS[target]}`;
    return { target, fileName, text: file.text, warnings: [...keyRisks(reading), ...file.warnings.map(named)] };
  }
  const problem = problemOf(file);
  const policy =
    file.message.includes('BIP 388') &&
    walletPolicyOf(reading, describeDescriptor(reading.descriptor, { maxPaths: 0 }));
  if (!policy || !('reason' in policy)) return { target, problem: { ...problem, message: named(problem.message) } };
  return { target, problem: { code: problem.code, message: `A Ledger takes only wallet policies. ${policy.reason}` } };
}

function sortedMultisig({ form, policy, names }: Reading): string | undefined {
  if (form !== 'policy' || policy?.kind !== 'thresh') return undefined;
  const keys = policy.subs.flatMap((sub) => (sub.kind === 'pk' ? sub.key : []));
  const isPlain = keys.length === policy.subs.length && keys.length === names.length;
  return isPlain ? `wsh(sortedmulti(${policy.threshold},${keys}))` : undefined;
}

/** The wallet as each of `tapwright export`'s targets loads it, or why that target cannot. */
export async function exportDesign(request: ExportRequest): Promise<Exports> {
  const reading = await readDesign(request.design);
  const standIns = standInsOf(reading);
  if (standIns.length > 0) {
    const hint = `Give a key for ${standIns.join(', ')}.`;
    throw new TapwrightError('missing-key', 'A wallet with sample keys is not exported.', { hint });
  }
  const targets = Object.keys(EXTENSIONS) as ExportTarget[];
  return { exports: targets.map((target) => exportFor(target, reading, request)), sorted: sortedMultisig(reading) };
}
