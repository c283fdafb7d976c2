import {
  defaultVtxoScript,
  encodeClosure,
  finalizeClosure,
  hashLockCondition,
  vhtlcScript,
} from '../../src/ark/index.ts';
import { regtest } from '../../src/bitcoin/networks.ts';
import { hash160, sha256 } from '../../src/bytes/hash.ts';
import { toHex } from '../../src/bytes/text.ts';
import { formatWif } from '../../src/keys/private-key.ts';
import { toXOnly } from '../../src/keys/public-key.ts';
import { finalizePsbt } from '../../src/psbt/finalizing/finalizer.ts';
import { signPsbt } from '../../src/psbt/signing/signer.ts';
import { lockAtHeight, lockAtTime, lockForBlocks, lockForSeconds } from '../../src/script/locktime.ts';
import { taprootOutput } from '../../src/taproot/output.ts';
import { tapwright } from '../support/cli.ts';
import { testBytes, testKey } from '../support/seeded.ts';

export const [alice, bob, server] = ['alice', 'bob', 'server'].map(testKey);
export const [A, B, S] = [alice, bob, server].map(({ publicKey }) => publicKey);
export const preimage = testBytes('preimage');
export const condition = hashLockCondition({ kind: 'sha256', hash: sha256(preimage) });
export const checkpointScript = encodeClosure({ keys: [S], delay: lockForBlocks(144) }, regtest);

/** Each type of closure, in each form and unit. */
export const CLOSURES = [
  { keys: [A, S] },
  { keys: [A, B, S], checksigAdd: true },
  { keys: [B, S], locktime: lockAtHeight(50) },
  { keys: [A, S], locktime: lockAtTime(1_200_000_000) },
  { keys: [B, S], condition },
  { keys: [A], delay: lockForBlocks(5) },
  { keys: [A, B], delay: lockForSeconds(1024), checksigAdd: true },
  { keys: [B], delay: lockForBlocks(17), condition },
];

export const HTLC_TERMS = {
  sender: A,
  receiver: B,
  server: S,
  preimageHash: hash160(preimage),
  refundLocktime: lockAtHeight(60),
  unilateralClaimDelay: lockForBlocks(2),
  unilateralRefundDelay: lockForBlocks(3),
  unilateralRefundWithoutReceiverDelay: lockForBlocks(4),
};
export const htlc = vhtlcScript(HTLC_TERMS, regtest);

export const coinOf = (vtxo, leaf, more) => ({
  txid: testBytes(`coin ${leaf}`),
  vout: 1,
  amount: 50_000n,
  vtxo,
  leaf,
  conditionWitness: vtxo.leaves[leaf]?.closure.condition && [preimage],
  ...more,
});

export const signAndFinalize = (psbt, keys = [alice, bob, server]) =>
  finalizePsbt(signPsbt(psbt, keys).psbt, { custom: finalizeClosure });

export const usual = defaultVtxoScript({ owner: A, server: S, exitDelay: lockForSeconds(86_528) }, regtest);
export const connectorScript = taprootOutput(toXOnly(S), undefined, regtest).script;

/** The owner signs and then the server, each by command. Gives the transaction in hex. */
export async function completeByCommand(psbt) {
  const steps = [
    [['sign', '--keys', '-'], formatWif(alice, regtest)],
    [['update', '--descriptor', `tr(${toHex(toXOnly(S))})`]],
    [['sign', '--keys', '-'], formatWif(server, regtest)],
    [['finalize']],
    [['extract', '--rules', 'consensus']],
  ];
  let product = psbt;
  for (const [args, stdin] of steps) {
    const { status, stdout, stderr } = await tapwright(['psbt', ...args, product, '--network', 'regtest'], { stdin });
    if (status !== 0) throw new Error(`psbt ${args[0]}: ${stderr}`);
    product = stdout.trim();
  }
  return product;
}
