// Lays the API out as Markdown: an index, a page for each subpath, the supporting types and the error codes.

const GROUPS = [
  ['Functions', ['function']],
  ['Classes', ['class']],
  ['Constants', ['const']],
  ['Types', ['interface', 'type']],
];
const NOTICE = '<!-- `npm run api` writes this page from the doc comments in src/. -->';

const sorted = (entries) => entries.toSorted((a, b) => (`${a.name} ${a.text}` < `${b.name} ${b.text}` ? -1 : 1));
const pageOf = (subpath) => `${subpath.split('/').slice(1).join('-') || 'tapwright'}.md`;
const page = (title, ...parts) => `${[NOTICE, `# ${title}`, ...parts.filter(Boolean)].join('\n\n')}\n`;
const oneLine = (prose) => prose.replace(/\s*\n\s*/g, ' ').replaceAll('|', '\\|');
const firstSentence = (prose) => /^.*?\.(?= [A-Z`]|$)/.exec(oneLine(prose))?.[0] ?? oneLine(prose);
const table = (heads, rows) =>
  [heads, heads.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');

const section = ({ name, prose, text }) =>
  [`### ${name}`, prose, `\`\`\`ts fragment\n${text}\n\`\`\``].filter(Boolean).join('\n\n');

function groups(entries) {
  return GROUPS.flatMap(([title, kinds]) => {
    const own = sorted(entries).filter(({ kind }) => kinds.includes(kind));
    return own.length > 0 ? [`## ${title}`, ...own.map(section)] : [];
  });
}

/** A function and a type may differ by case alone, and GitHub then numbers the later heading. */
function anchorOf(name, entries) {
  const headings = groups(entries).map((text) => /^#+ (.*)/.exec(text)[1]);
  const twins = headings.filter((each) => each.toLowerCase() === name.toLowerCase());
  const place = twins.indexOf(name);
  return name.toLowerCase() + (place > 0 ? `-${place}` : '');
}

function rootPage(root, others) {
  const rows = sorted(root.entries).map(({ name, id, prose }) => {
    const home = others.find(({ entries }) => entries.some((entry) => entry.id === id));
    if (!home) throw new Error(`${name} is under no subpath.`);
    return [`[\`${name}\`](${pageOf(home.name)}#${anchorOf(name, home.entries)})`, firstSentence(prose)];
  });
  return page(root.name, root.about, table(['Name', 'Description'], rows));
}

/** Each page's text by its file name. */
export function apiPages({ subpaths, mentioned }, codes) {
  const [root, ...others] = subpaths;
  const index = page(
    'API reference',
    'Import each name from its subpath. The most common ones are also exported by `tapwright` itself.',
    table(
      ['Subpath', 'Contents'],
      subpaths.map(({ name, about }) => [`[\`${name}\`](${pageOf(name)})`, firstSentence(about)]),
    ),
    'See also the [supporting types](supporting-types.md) and the [error codes](error-codes.md).',
  );
  const supporting = page(
    'Supporting types',
    'Public declarations refer to these. You cannot import them by name, but their shapes are just as stable.',
    ...groups(mentioned),
  );
  const errors = page(
    'Error codes',
    'Every `TapwrightError` has a `code` that stays the same between releases. This list has the codes that the source spells out. A few more are put together where a rule is checked.',
    `\`\`\`text\n${codes.join('\n')}\n\`\`\``,
  );
  return new Map([
    ['README.md', index],
    [pageOf(root.name), rootPage(root, others)],
    ...others.map(({ name, about, entries }) => [pageOf(name), page(name, about, ...groups(entries))]),
    ['supporting-types.md', supporting],
    ['error-codes.md', errors],
  ]);
}

/** The subpaths and public names whose comment is missing, or does not open with a sentence. */
export function undescribed({ subpaths }) {
  const isSentence = (prose) => /^[^a-z\s](?:\S* ){2,}?\S*[.](?: |$)/.test(oneLine(prose));
  return subpaths.flatMap(({ name: subpath, source, about, entries }) => [
    ...(isSentence(about) ? [] : [`${source.slice(2)}: the comment at its top`]),
    ...entries
      .filter(({ prose }) => subpath !== 'tapwright' && !isSentence(prose))
      .map(({ file, name }) => `src/${file}: ${name}`),
  ]);
}
