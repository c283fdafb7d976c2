/** BIP 39's word lists other than English. They take 150 kB, so they are loaded only when needed. */
export async function loadOtherWordlists(): Promise<string[][]> {
  const modules = await Promise.all([
    import('@scure/bip39/wordlists/spanish.js'),
    import('@scure/bip39/wordlists/french.js'),
    import('@scure/bip39/wordlists/italian.js'),
    import('@scure/bip39/wordlists/portuguese.js'),
    import('@scure/bip39/wordlists/czech.js'),
    import('@scure/bip39/wordlists/japanese.js'),
    import('@scure/bip39/wordlists/korean.js'),
    import('@scure/bip39/wordlists/simplified-chinese.js'),
    import('@scure/bip39/wordlists/traditional-chinese.js'),
  ]);
  return modules.map(({ wordlist }) => wordlist);
}
