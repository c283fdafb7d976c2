/** A part of the node's wording for each script error, the more specific first. */
const WORDING = {
  EVAL_FALSE: 'false/empty top',
  VERIFY: 'OP_VERIFY',
  EQUALVERIFY: 'OP_EQUALVERIFY',
  NUMEQUALVERIFY: 'OP_NUMEQUALVERIFY',
  CHECKSIGVERIFY: 'OP_CHECKSIGVERIFY',
  CHECKMULTISIGVERIFY: 'OP_CHECKMULTISIGVERIFY',
  OP_RETURN: 'OP_RETURN',
  SCRIPT_SIZE: 'too big',
  PUSH_SIZE: 'Push value size',
  OP_COUNT: 'Operation limit',
  STACK_SIZE: 'Stack size limit',
  SIG_COUNT: 'Signature count',
  PUBKEY_COUNT: 'Pubkey count',
  BAD_OPCODE: 'Opcode missing',
  DISABLED_OPCODE: 'disabled opcode',
  INVALID_STACK_OPERATION: 'current stack size',
  INVALID_ALTSTACK_OPERATION: 'current altstack size',
  UNBALANCED_CONDITIONAL: 'OP_IF construction',
  NEGATIVE_LOCKTIME: 'Negative locktime',
  UNSATISFIED_LOCKTIME: 'Locktime requirement',
  SIG_HASHTYPE: 'hash type missing',
  SIG_DER: 'Non-canonical DER',
  SIG_HIGH_S: 'unnecessarily high',
  SIG_PUSHONLY: 'Only push',
  SIG_NULLDUMMY: 'Dummy',
  SIG_FINDANDDELETE: 'found in scriptCode',
  MINIMALDATA: 'larger than necessary',
  TAPSCRIPT_MINIMALIF: 'minimal in tapscript',
  MINIMALIF: 'must be minimal',
  NULLFAIL: 'must be zero for failed',
  DISCOURAGE_UPGRADABLE_NOPS: 'NOPx',
  DISCOURAGE_OP_SUCCESS: 'OP_SUCCESSx',
  DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM: 'Witness version reserved',
  DISCOURAGE_UPGRADABLE_TAPROOT_VERSION: 'Taproot version reserved',
  DISCOURAGE_UPGRADABLE_PUBKEYTYPE: 'key version reserved',
  PUBKEYTYPE: 'neither compressed',
  WITNESS_PUBKEYTYPE: 'non-compressed keys',
  CLEANSTACK: 'exactly one',
  OP_CODESEPARATOR: 'OP_CODESEPARATOR',
  SCHNORR_SIG_SIZE: 'Schnorr signature size',
  SCHNORR_SIG_HASHTYPE: 'Schnorr signature hash type',
  SCHNORR_SIG: 'Schnorr signature',
  TAPSCRIPT_VALIDATION_WEIGHT: 'Too much signature',
  TAPSCRIPT_CHECKMULTISIG: 'not available in tapscript',
  SHA2_CONTEXT_LOAD: 'context object read',
  SHA2_CONTEXT_WRITE: 'context object write',
  INTROSPECT_INDEX_OUT_OF_BOUNDS: 'index out of bounds',
  EXPECTED_8BYTES: 'expect 8 bytes',
  ARITHMETIC64: 'Arithmetic opcode error',
  ECMULTVERIFYFAIL: 'EC scalar mult',
  UNKNOWN_ERROR: 'unknown error',
};

/** The code of the failure that a node's reject reason stands for. */
export function reasonCode(reason) {
  if (!reason.includes('script-verify-flag')) return reason;
  // Core 31 has names of its own for these two, and the codes stay those of Core 29.
  if (reason.includes('Script number overflowed')) return 'UNKNOWN_ERROR';
  if (reason.includes('Empty public key')) return 'PUBKEYTYPE';
  return Object.keys(WORDING).find((code) => reason.includes(WORDING[code])) ?? reason;
}

/** The code and the transaction at fault, from the `package_msg` of `submitpackage` and each transaction's error. */
export function packageReason(message, errors, mayBeCarried = () => true) {
  if (message === 'success') return {};
  const codeOf = (text) => reasonCode(text).split(',')[0];
  const last = errors.length - 1;
  if (message.startsWith('TRUC')) return { code: 'TRUC-violation', transaction: last };
  if (message !== 'transaction failed' && message !== 'unspent-dust') return { code: codeOf(message) };
  // A low fee, and the inputs that the child then misses, are only what made the node try them together.
  const codes = errors.map((error) => error && codeOf(error));
  const isPassing = (code, at) =>
    !code || (code === 'min relay fee not met' && mayBeCarried(at)) || code === 'bad-txns-inputs-missingorspent';
  const grave = codes.findIndex((code, at) => !isPassing(code, at));
  const transaction = grave >= 0 ? grave : codes.lastIndexOf('min relay fee not met');
  // The size of a cluster is no one transaction's fault.
  if (/^too-l/.test(codes[transaction])) return { code: codes[transaction] };
  return { code: codes[transaction], transaction };
}
