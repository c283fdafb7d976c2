import { hash160, sha256, toHex } from '../../../src/bytes/index.ts';
import { PrivateKey } from '../../../src/keys/index.ts';

export const realKey = (name, compressed = true) =>
  toHex(new PrivateKey(sha256(Buffer.from(name)), { compressed }).publicKey);
const [A, B] = [realKey('a'), realKey('b')];
const LONG = realKey('c', false);
const HASH = toHex(sha256(Buffer.from('not known')));
const keyHash = (key) => toHex(hash160(Buffer.from(key, 'hex')));
const start = (hex) => hex.slice(0, 8);

const MULTISIG = '2 <Alice> <Bob> <Carol> 3 OP_CHECKMULTISIG';
/** As BIP 199 lays it out, with other people's keys and hash. */
const HTLC = `OP_IF OP_SHA256 ${HASH} OP_EQUALVERIFY OP_DUP OP_HASH160 ${keyHash(A)}
  OP_ELSE 144 OP_CSV OP_DROP OP_DUP OP_HASH160 ${keyHash(B)} OP_ENDIF OP_EQUALVERIFY OP_CHECKSIG`;
const claim = `sig(${start(keyHash(A))}) key(${start(keyHash(A))})`;
const refund = `sig(${start(keyHash(B))}) key(${start(keyHash(B))}) 0`;
const SEPARATED = '<A> OP_CHECKSIGVERIFY OP_CODESEPARATOR <A> OP_CHECKSIG';

const within = (contexts, cases) =>
  contexts.flatMap((context) =>
    cases.map(([script, stack, code, more]) => [script, { context, stack, ...more }, code]),
  );

/** A script, the options, and the code that it fails with. The node tests put the same to Core and Elements. */
export const CASES = [
  ...within(
    ['p2sh', 'p2wsh', 'tapscript'],
    [
      ['OP_ADD 5 OP_EQUAL', '2 3'],
      ['OP_ADD 5 OP_EQUAL', '2 2', 'EVAL_FALSE'],
      ['1', '1', 'CLEANSTACK'],
      ['<Alice> OP_CHECKSIG', 'sig(Alice)'],
      ['<Alice> OP_CHECKSIG', 'sig(Alice,SINGLE|ANYONECANPAY)'],
      ['OP_SHA256 sha256(secret(x)) OP_EQUAL', 'secret(x)'],
      ['OP_SHA256 sha256(secret(x)) OP_EQUALVERIFY 1', 'secret(y)', 'EQUALVERIFY'],
      [HTLC, `${claim} secret(${start(HASH)}) 1`],
      [HTLC, `${claim} ${HASH} 1`, 'EQUALVERIFY'],
      [HTLC, refund, undefined, { sequence: 144 }],
      [HTLC, refund, 'UNSATISFIED_LOCKTIME', { sequence: 143 }],
      ['100 OP_CLTV', '', undefined, { locktime: 100 }],
      ['100 OP_CLTV', '', 'UNSATISFIED_LOCKTIME', { locktime: 99 }],
      ['100 OP_CLTV', '', 'UNSATISFIED_LOCKTIME', { locktime: 100, sequence: 0xffffffff }],
    ],
  ),
  ...within(
    ['legacy', 'p2sh', 'p2wsh'],
    [
      [MULTISIG, '0 sig(Alice) sig(Carol)'],
      [MULTISIG, '0 sig(Carol) sig(Alice)', 'EVAL_FALSE'],
      [MULTISIG, 'sig(Alice) sig(Carol)', 'INVALID_STACK_OPERATION'],
      [`2 ${A} ${B} 2 OP_CHECKMULTISIG`, `0 sig(${start(A)}) sig(${B})`],
      ['OP_DUP OP_HASH160 hash160(<Alice>) OP_EQUALVERIFY OP_CHECKSIG', 'sig(Alice) <Alice>'],
    ],
  ),
  ...within(
    ['p2wsh'],
    [
      [`${LONG} OP_CHECKSIG`, `sig(${start(LONG)})`, 'WITNESS_PUBKEYTYPE'],
      [SEPARATED, 'sig(A,@2) sig(A)'],
      [SEPARATED, 'sig(A) sig(A)', 'EVAL_FALSE'],
      ['OP_DROP 1', 'ab'.repeat(81), 'bad-witness-nonstandard'],
      [`OP_DUP OP_HASH160 ${keyHash(A)} OP_EQUALVERIFY ${A} OP_EQUAL`, `key(${start(keyHash(A))})`],
    ],
  ),
  ...within(['p2sh'], [[`${LONG} OP_CHECKSIG`, `sig(${start(LONG)})`]]),
  ...within(
    ['tapscript'],
    [
      ['<A> OP_CHECKSIG <B> OP_CHECKSIGADD <C> OP_CHECKSIGADD 2 OP_NUMEQUAL', 'sig(C) <> sig(A)'],
      [`${A.slice(2)} OP_CHECKSIG`, `sig(${start(A.slice(2))})`],
      [`${A} OP_CHECKSIG`, `sig(${start(A)})`, 'DISCOURAGE_UPGRADABLE_PUBKEYTYPE'],
      ['<Alice> OP_CHECKSIG', 'sig(Bob)', 'SCHNORR_SIG'],
      [MULTISIG, '0 sig(Alice) sig(Carol)', 'TAPSCRIPT_CHECKMULTISIG'],
      [SEPARATED, 'sig(A,@2) sig(A)'],
    ],
  ),
];

export const LIQUID_CASES = [
  ...within(
    ['p2wsh', 'tapscript'],
    [
      ["OP_CAT 'ab' OP_EQUAL", "'a' 'b'"],
      ["sha256('price') <Oracle> OP_CHECKSIGFROMSTACK", "datasig(Oracle,sha256('price'))"],
    ],
  ),
  ...within(['tapscript'], [['OP_INSPECTNUMOUTPUTS 2 OP_EQUAL', '']]),
];
