import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** A loopback server that lasts for this test. */
export async function serve(handle) {
  const server = createServer(handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

const PREFIXES = { subjects: 'XNAT_S', experiments: 'XNAT_E', assessors: 'XNAT_A', resources: '' };
const csv = (rows) =>
  rows
    .map((row) => row.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join(',') + '\n')
    .join('');
const wordsOf = (path) =>
  path
    .replace(/\/(in|out)\/resources/, '/$1_resources')
    .split('/')
    .filter(Boolean);

/** A model of XNAT's REST tree. `intercept` answers a request in its place by returning true. */
export async function startXnat() {
  const root = { children: {} };
  let count = 0;
  const members = (node, kind) => (node.children[kind] ??= []);
  const child = (node, kind, name) =>
    members(node, kind).find(({ id, label }) => id === name || label === name);
  function create(node, kind, label, project) {
    const prefix = PREFIXES[kind.replace(/^(in|out)_/, '')];
    const made = {
      id: prefix === undefined ? label : `${prefix}${++count}`,
      label,
      project,
      children: {},
    };
    members(node, kind).push(made);
    return made;
  }
  function walk(words, creates = false) {
    let node = root;
    for (let i = 0; node && i < words.length; i += 2) {
      const name = words[i] === 'files' ? words.splice(i + 1).join('/') : words[i + 1];
      node =
        child(node, words[i], name) ??
        (creates ? create(node, words[i], name, words[1]) : undefined);
    }
    return node;
  }
  function listing(kind, entries, path) {
    if (kind === 'files') {
      const digest = (content) =>
        xnat.digests ? createHash('md5').update(content).digest('hex') : '';
      const rows = entries.map(({ id, content }) => [
        id.split('/').at(-1),
        content.length,
        `${path}/${id}`,
        digest(content),
      ]);
      return csv([['Name', 'Size', 'URI', 'digest'], ...rows]);
    }
    const head = [
      kind.endsWith('resources') ? 'xnat_abstractresource_id' : 'ID',
      'label',
      'project',
      'URI',
      'alias',
    ];
    return csv([
      head,
      ...entries.map(({ id, label, project }) => [id, label, project, `${path}/${id}`, '']),
    ]);
  }
  function answer(method, { pathname, searchParams }, body) {
    const words = wordsOf(pathname).slice(1).map(decodeURIComponent);
    if (words[0] === 'JSESSION') return 'A1B2C3';
    const filesAt = words.indexOf('files');
    if (filesAt >= 0 && words.length > filesAt + 1) words.push(words.splice(filesAt + 1).join('/'));
    if (words.length % 2 === 1) {
      const kind = words.pop();
      const parent = walk(words);
      if (!parent || method !== 'GET' || searchParams.get('format') !== 'csv') return 404;
      const below = (nodes, collection) => [
        ...new Set(nodes.flatMap((node) => members(node, collection))),
      ];
      let entries = members(parent, kind);
      if (parent === root && kind === 'subjects') entries = below(members(root, 'projects'), kind);
      if (words.length === 2 && kind === 'experiments')
        entries = below(members(parent, 'subjects'), kind).filter(
          (each) => each.project === parent.id || each.sharedWith === parent.id,
        );
      return listing(kind, entries, pathname);
    }
    const [kind, name] = words.splice(-2);
    const parent = walk(words);
    if (!parent) return 404;
    const existing = child(parent, kind, name);
    if (method === 'GET') return existing?.content ?? 404;
    if (kind === 'files') {
      if (searchParams.get('inbody') !== 'true') return 400;
      if (existing && searchParams.get('overwrite') !== 'true') return 409;
      (existing ?? create(parent, kind, name)).content = body;
    } else if (kind === 'projects' && parent !== root) {
      if (parent.sharedWith === name) return 409;
      parent.sharedWith = name;
      if (words.at(-2) === 'subjects') members(child(root, kind, name), 'subjects').push(parent);
    } else if (existing) return 409;
    else create(parent, kind, name, words[1] ?? name).type = searchParams.get('xsiType');
    return '';
  }
  const xnat = {
    requests: [],
    digests: true,
    intercept: () => false,
    at: (path) => walk(wordsOf(path)),
    put: (path, content) => void (walk(wordsOf(path), true).content = Buffer.from(content)),
  };
  const server = await serve(async (request, response) => {
    xnat.requests.push(`${request.method} ${request.url}`);
    const body = await buffer(request).catch(() => undefined);
    if (!body || xnat.intercept(request, response)) return;
    const isKnown = request.headers.authorization === `Basic ${btoa('ada:hunter2')}`;
    const result = isKnown ? answer(request.method, new URL(request.url, server), body) : 401;
    if (typeof result === 'number') response.writeHead(result).end('<html>Error</html>');
    else response.end(result);
  });
  return Object.assign(xnat, { login: { server, user: 'ada', pwd: 'hunter2' } });
}
