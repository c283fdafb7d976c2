import fc from 'fast-check';
import { concatBytes, EMPTY } from '../../src/bytes/bytes.ts';
import { sha256 } from '../../src/bytes/hash.ts';
import { Writer } from '../../src/bytes/writer.ts';
import { verifyInput } from '../../src/interpreter/verify.ts';
import { encodeEcdsaSignature, signEcdsa } from '../../src/keys/ecdsa.ts';
import { signSchnorr } from '../../src/keys/schnorr.ts';
import { pushScript } from '../../src/script/builder.ts';
import { encodeScriptNumber } from '../../src/script/number.ts';
import { testKey } from '../support/seeded.ts';
import { asm, spendOf } from './spends.ts';

// Random programs for a node to judge. Operands lean to the edges at which implementations differ.

const key = testKey('programs');
const edges = (bits) => [0n, 1n, -1n, 2n ** bits - 1n, 2n ** bits, -(2n ** bits), 1n - 2n ** bits];
const small = fc.integer({ min: -1, max: 9 }).map(encodeScriptNumber);
const number = fc.oneof(
  { weight: 4, arbitrary: small },
  { weight: 2, arbitrary: fc.integer({ min: -40, max: 4200 }).map(encodeScriptNumber) },
  fc.constantFrom(...edges(31n), 2n ** 32n + 5n).map(encodeScriptNumber),
  fc.uint8Array({ maxLength: 5 }),
);
const data = fc.oneof(fc.uint8Array({ maxLength: 10 }), fc.uint8Array({ maxLength: 140, size: 'max' }));
const int64 = fc
  .oneof(fc.constantFrom(...edges(31n), ...edges(32n), ...edges(63n)), fc.bigInt(-20n, 20n), fc.bigInt(0n, 2n ** 64n))
  .map((value) => new Writer().u64(BigInt.asUintN(64, value)).finish());
const someKey = fc.constantFrom(key.publicKey, key.publicKey.slice(1), EMPTY, new Uint8Array(33).fill(2));
const anything = fc.oneof(number, data, int64, someKey);
const scalar = fc.oneof(
  fc.uint8Array({ minLength: 32, maxLength: 32 }),
  fc.constantFrom(0, 255).map((byte) => new Uint8Array(32).fill(byte)),
);
const hashContext = fc
  .tuple(
    scalar,
    fc.constantFrom(0n, 64n, 2n ** 53n, 2n ** 61n - 128n, 2n ** 61n - 64n),
    fc.uint8Array({ maxLength: 63, size: 'max' }),
    fc.constantFrom(0n, 0n, 0n, 0n, 1n, 8n),
  )
  .map(([state, done, pending, off]) =>
    new Writer()
      .bytes(state)
      .u64(BigInt.asUintN(64, 8n * (done + BigInt(pending.length)) + off))
      .bytes(pending)
      .finish(),
  );

function steps(network) {
  const { curve } = network;
  const step = (names, operands) =>
    fc
      .tuple(fc.constantFrom(...names.split(/\s+/)), operands)
      .map(([name, items]) => concatBytes(pushScript(items), asm(`OP_${name}`, network)));
  const on = (names, ...operands) => step(names, fc.tuple(...operands));
  const shared = [
    fc
      .tuple(fc.array(anything, { maxLength: 7 }), fc.integer({ min: 0x4f, max: 0xff }))
      .map(([items, opcode]) => concatBytes(pushScript(items), Uint8Array.of(opcode))),
    on(
      '2DROP 2DUP 3DUP 2OVER 2ROT 2SWAP IFDUP DEPTH NIP OVER PICK ROLL ROT SWAP TUCK SIZE',
      small,
      small,
      small,
      small,
      small,
      small,
    ),
    on(
      'ADD SUB MIN MAX BOOLAND BOOLOR NUMEQUAL NUMNOTEQUAL LESSTHAN GREATERTHANOREQUAL WITHIN',
      number,
      number,
      number,
    ),
    on('1ADD 1SUB NEGATE ABS NOT 0NOTEQUAL CLTV CSV', number),
    on('RIPEMD160 SHA1 SHA256 HASH160 HASH256', data),
    on('CHECKSIG CHECKSIGADD', fc.oneof(fc.constant(EMPTY), anything), number, someKey),
    on('CHECKMULTISIG', number, fc.oneof(fc.constant(EMPTY), anything), small, someKey, someKey, small),
    fc
      .tuple(
        number,
        fc.array(fc.constantFrom('IF', 'NOTIF', 'ELSE', 'ELSE', 'ENDIF', '1', '0', 'CODESEPARATOR'), { maxLength: 4 }),
      )
      .map(([item, words]) => concatBytes(pushScript([item]), asm(`IF ${words.join(' ')} ENDIF`))),
  ];
  if (!network.policyAsset) return fc.oneof(...shared);

  const sometimesWrong = (operands) =>
    fc
      .tuple(operands, fc.nat(8), anything)
      .map(([items, place, wrong]) => items.map((item, at) => (at === place ? wrong : item)));
  const ecdsa = (message) => encodeEcdsaSignature(signEcdsa(sha256(message), key)).slice(0, -1);
  // The message is never empty: the node's own check has no defined answer for that.
  const signedMessage = fc
    .tuple(fc.oneof(scalar, scalar, fc.uint8Array({ minLength: 1, maxLength: 60, size: 'max' })), fc.nat(5), anything)
    .map(([message, place, wrong]) => [
      place === 0 ? wrong : signSchnorr(message, key).bytes,
      message,
      place === 1 ? wrong : key.publicKey.slice(1),
    ]);
  const evenKey = concatBytes(Uint8Array.of(2), key.publicKey.slice(1));
  return fc.oneof(
    fc.oneof(...shared),
    on('CAT INVERT AND OR XOR', data, data),
    on('AND OR XOR', int64, int64),
    on('LEFT RIGHT LSHIFT RSHIFT', data, number),
    on('SUBSTR SUBSTR_LAZY DETERMINISTICRANDOM', data, number, number),
    on(
      'ADD64 SUB64 MUL64 DIV64 DIV64 NEG64 LESSTHAN64 LESSTHANOREQUAL64 GREATERTHAN64 GREATERTHANOREQUAL64',
      int64,
      int64,
    ),
    on('SCRIPTNUMTOLE64 LE64TOSCRIPTNUM LE32TOLE64', fc.oneof(number, int64)),
    on('SHA256INITIALIZE SHA256UPDATE SHA256FINALIZE', hashContext, data),
    on(
      'INSPECTINPUTASSET INSPECTINPUTVALUE INSPECTINPUTSEQUENCE INSPECTINPUTISSUANCE INSPECTOUTPUTASSET INSPECTOUTPUTVALUE INSPECTOUTPUTNONCE INSPECTOUTPUTSCRIPTPUBKEY',
      fc.integer({ min: -1, max: 2 }).map(encodeScriptNumber),
    ),
    on('INSPECTVERSION INSPECTLOCKTIME INSPECTNUMINPUTS INSPECTNUMOUTPUTS PUSHCURRENTINPUTINDEX'),
    step(
      'CHECKSIGFROMSTACK CHECKSIGFROMSTACKVERIFY',
      sometimesWrong(data.map((message) => [ecdsa(message), message, key.publicKey])),
    ),
    step('CHECKSIGFROMSTACK CHECKSIGFROMSTACKVERIFY', signedMessage),
    step(
      'ECMULSCALARVERIFY',
      sometimesWrong(scalar.map((k) => [curve.multiplyPoint(evenKey, k) ?? evenKey, evenKey, k])),
    ),
    step(
      'TWEAKVERIFY',
      sometimesWrong(scalar.map((k) => [curve.tweakPoint(evenKey, k) ?? evenKey, k, evenKey.slice(1)])),
    ),
  );
}

/** The program, followed by checks that it leaves exactly what our interpreter says. A node then judges our results. */
function withAssertions(kind, program, network, fields) {
  const { tx, spent } = spendOf(kind, program, network, fields);
  const { trace } = verifyInput(tx, 0, spent, network, { rules: 'consensus', trace: true });
  const checks = (trace.at(-1).steps.at(-1)?.stack ?? [])
    .toReversed()
    .map((item) => concatBytes(pushScript([item]), asm('EQUALVERIFY')));
  return concatBytes(program, ...checks, asm('1'));
}

/** Functions from an outpoint to a spend. */
export function randomPrograms(network, count, seed) {
  const kinds = fc.constantFrom('tr', 'tr', 'tr', 'wsh', 'sh');
  const programs = fc.tuple(
    kinds,
    fc.array(steps(network), { minLength: 1, maxLength: 2 }),
    fc.constantFrom(0, 5, 0xffff_ffff),
  );
  return fc.sample(programs, { numRuns: count, seed }).map(([kind, parts, sequence]) => {
    const script = withAssertions(kind, concatBytes(...parts), network, { locktime: 5, input: { sequence } });
    return (outpoint) => spendOf(kind, script, network, { locktime: 5, input: { ...outpoint, sequence } });
  });
}
