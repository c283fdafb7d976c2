import { equalBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { RelativeLock } from '../script/locktime.ts';
import { type Closure, decodeClosure } from './closure.ts';
import { forbiddenOpcode, unsoundOpcode } from './condition.ts';
import { formatDelay, isShorter } from './delay.ts';
import { type ArkKey, arkKey } from './keys.ts';
import { exitLeaves, forfeitLeaves, type VtxoScript } from './vtxo-script.ts';

/** The rules that a server sets for VTXO scripts. */
export interface ServerTerms {
  readonly server: ArkKey;
  /** The shortest exit delay that the server accepts. By default there is no minimum. */
  readonly minExitDelay?: RelativeLock | undefined;
  /** Whether timelocks may count blocks, which only a server on regtest can allow. The default is false. */
  readonly allowBlockLocks?: boolean | undefined;
  /** How many seconds a block counts as when delays are compared. The default is 1; ark-lib 0.8 uses 600. */
  readonly blockSeconds?: number | undefined;
}

/** A problem with a VTXO script. `leaf` is the index of the leaf, if the problem is in one leaf. */
export interface VtxoFinding {
  readonly code: string;
  readonly message: string;
  readonly leaf?: number | undefined;
}

type Finding = readonly [applies: unknown, code: string, message: string];

function found(findings: readonly Finding[], leaf?: number): VtxoFinding[] {
  const place = leaf === undefined ? '' : `Leaf ${leaf}: `;
  return findings.filter(([applies]) => applies).map(([, code, message]) => ({ code, message: place + message, leaf }));
}

function hasKey({ keys }: Closure, key: Uint8Array | undefined): boolean {
  return key !== undefined && keys.some((each) => equalBytes(each, key));
}

/** Why each leaf that is no closure is none. Every server refuses these, whatever its terms. */
export function unknownLeaves({ leaves, network }: VtxoScript): VtxoFinding[] {
  return leaves.flatMap(({ closure, script, index }) => {
    const fault = closure ?? attempt(() => decodeClosure(script, network));
    return fault instanceof TapwrightError ? found([[true, 'invalid-closure', fault.message]], index) : [];
  });
}

/**
 * Lists every reason for which the server would refuse a VTXO script. A leaf may not be a closure, a forfeit closure
 * may lack the server's key, a timelock may count blocks, or an exit delay may be too short.
 */
export function serverObjections(vtxo: VtxoScript, terms: ServerTerms): VtxoFinding[] {
  const { minExitDelay: least, allowBlockLocks, blockSeconds } = terms;
  const server = arkKey(terms.server, vtxo.network, "The server's key");
  const againstTerms = vtxo.leaves.flatMap(({ closure, index }) => {
    if (!closure) return [];
    const { delay, locktime } = closure;
    const countsBlocks = delay?.unit === 'blocks' || locktime?.unit === 'height';
    const tooShort = delay && least && isShorter(delay, least, blockSeconds) && [delay, least].map(formatDelay);
    const findings: Finding[] = [
      [!delay && !hasKey(closure, server), 'missing-server-key', "It has no delay, so it must need the server's key."],
      [
        countsBlocks && !allowBlockLocks,
        'block-lock-not-allowed',
        'Its lock counts blocks, which only a server on regtest can accept.',
      ],
      [
        tooShort,
        'exit-delay-too-short',
        tooShort ? `Its delay is ${tooShort[0]}, and the server's minimum is ${tooShort[1]}.` : '',
      ],
    ];
    return found(findings, index);
  });
  return [...unknownLeaves(vtxo), ...againstTerms];
}

/**
 * Throws the first of `serverObjections`, if there is any. Also call `vtxoWarnings`, because a script that the server
 * accepts can still be unsafe for its owner.
 */
export function validateVtxoScript(vtxo: VtxoScript, terms: ServerTerms): void {
  const [first] = serverObjections(vtxo, terms);
  if (first) throw new TapwrightError(first.code, first.message, { leaf: first.leaf, refused: true });
}

/**
 * Lists dangers to a VTXO's owner that a server does not check, such as a missing exit. Pass the server's key to also
 * find closures that the server can spend alone, and exits that depend on the server.
 */
export function vtxoWarnings(vtxo: VtxoScript, server?: ArkKey): VtxoFinding[] {
  const serverKey = server === undefined ? undefined : arkKey(server, vtxo.network, "The server's key");
  const exits = exitLeaves(vtxo);
  const own = exits.filter(({ closure }) => !hasKey(closure, serverKey));
  const needsServer = exits.length > 0 && own.length === 0;
  const needsCondition = own.length > 0 && own.every(({ closure }) => closure.condition);
  const whole = found([
    [exits.length === 0, 'no-exit', 'There is no exit: without the server, the coins cannot be spent.'],
    [needsServer, 'exit-needs-server', "Every exit needs the server's key: without it, the coins cannot be spent."],
    [
      needsCondition,
      'exit-needs-condition',
      'Every exit has a condition: unless one can be met, the coins depend on the server.',
    ],
    [forfeitLeaves(vtxo).length === 0, 'no-forfeit', 'Every closure has a delay, so none can be spent off chain.'],
  ]);
  const seen = new Set<string>();
  const byLeaf = vtxo.leaves.flatMap(({ closure, hash, index }) => {
    const repeats = seen.has(toHex(hash));
    seen.add(toHex(hash));
    const forbidden = closure?.condition && forbiddenOpcode(closure.condition);
    const unsound = closure?.condition && unsoundOpcode(closure.condition);
    const serverAlone = serverKey && closure?.keys.every((key) => equalBytes(key, serverKey));
    const findings: Finding[] = [
      [!closure, 'invalid-closure', 'It is not a closure, and may let others spend.'],
      [repeats, 'repeated-leaf', "It repeats an earlier leaf, and the server's library then builds wrong proofs."],
      [serverAlone, 'server-alone', "It needs no key but the server's."],
      [closure?.delay?.value === 0, 'no-delay', 'Its delay is zero.'],
      [forbidden, 'forbidden-opcode', `Its condition has ${forbidden}, which the server will not run.`],
      [
        unsound,
        'unsound-condition',
        `Its condition has ${unsound}, so the chain may refuse a spend that the server takes.`,
      ],
    ];
    return found(findings, index);
  });
  return [...whole, ...byLeaf];
}
