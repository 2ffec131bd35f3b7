import { describe, expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { App, gmi, reply } from '../index.ts'
import { session } from '../middleware/index.ts'
import { assertError, assertPage, assertStatus, visitor } from '../testing/index.ts'
import { controller, layout, templates, views } from './index.ts'

const textOf = async (app, path = '/') => (await visitor(app).get(path)).text()
const frame =
  (name) =>
  ({ content, title }) =>
    gmi`# ${name} ${title}\n${content}`

test('layouts stack for an app, a group and one request', async () => {
  const view = async ({ title }, c) => gmi`${title} at ${c.path}`
  const app = new App().use(layout(frame('app')))
  app.get('/bare', (c) => c.render(view, { title: 'T' }, { layout: false }))
  app
    .group('/g', layout(frame('group')))
    .get('/', (c) => c.render(view, { title: 'T' }, { layout: frame('own') }))
  expect(await textOf(app, '/g')).toBe('# app T\n# group T\n# own T\nT at /g\n')
  expect(await textOf(app, '/bare')).toBe('T at /bare\n')
})

test("a mounted app's layout stays in it", async () => {
  const app = new App().mount('/in', new App().use(layout(frame('inner'))))
  expect(
    await textOf(
      app.notFound((c) => c.render(() => 'outer')),
      '/in/none',
    ),
  ).toBe('outer\n')
})

test('an included template is markup, however it is printed', () => {
  const folder = makeFolder({ 'a.gmi.eta': "<%= include('b') %>", 'b.gmi.eta': '=> /' })
  expect(`${templates(folder).render('a', {})}`).toBe('=> /\n')
})

test('any engine plugs in', async () => {
  const engine = { render: (name, data) => `# ${name} ${data.n}` }
  expect(await textOf([views(engine), (c) => c.render('page', { n: 1 })])).toBe('# page 1\n')
  assertError(await visitor((c) => c.render('page')).get('/'), 42, 'views(')
})

describe('templates', () => {
  const PAGE = `# <%= it.title %>
<% ['a', 'b'].forEach((id) => { %>
  <%~ include('./row', { id }) %>
<% }) %>
<%= it.title %>
`
  test.each([
    ['clean', PAGE],
    ['with a BOM and CR LF', `\uFEFF${PAGE.replaceAll('\n', '\r\n')}`],
    ['as UTF-16', Buffer.from(`\uFEFF${PAGE}`, 'utf16le')],
  ])('one saved %s nests, has a layout, and keeps values as text', async (_, source) => {
    const folder = makeFolder({
      'posts/page.gmi.eta': source,
      'posts/row.gmi.eta': '=> /<%= it.id %>?<%= it.title %>',
      'frame.gmi.eta': '<%= it.content %>\n=> / Home\n',
    })
    const render = (c) => c.render('posts/page', { title: '<\n# x' })
    expect(await textOf([views(templates(folder)), layout('frame'), render])).toBe(
      '# < # x\n=> /a?%3C%0A%23%20x\n=> /b?%3C%0A%23%20x\n<\n # x\n=> / Home\n',
    )
  })

  test.each([
    ['a\n<% if (true) { %>\n<%= it.a b %>\n<% } %>\n', /bad\.gmi\.eta:3: /],
    ['a\n<%= it.a', /bad\.gmi\.eta:2: unclosed tag/],
  ])('%j fails at the start, by file and line', (source, message) => {
    expect(() => templates(makeFolder({ 'bad.gmi.eta': source }))).toThrow(message)
  })

  test('a failure in a request names file and line', () => {
    const renderer = templates(makeFolder({ 'a.gmi.eta': '<% const a = 1 %>\n\n<%= it.b.c %>' }))
    expect(() => renderer.render('a', {})).toThrow(/a\.gmi\.eta:3: Cannot read/)
    expect(() => renderer.render('b', {})).toThrow(/b\.gmi\.eta is missing/)
  })
})

describe('a controller', () => {
  const engine = { render: (name, data) => `${name} ${JSON.stringify(data)}` }
  const actions = {
    index() {},
    show: (_, extra) => ({ extra }),
    edit: () => 'own',
    gone: () => reply.gone(),
  }
  const run = (options, name) =>
    visitor([views(engine), controller({ name: 'posts', actions, ...options })[name]]).get('/')

  test('renders the view of the action, unless the action replies', async () => {
    expect(await (await run({}, 'index')).text()).toBe('posts/index {}\n')
    expect(await (await run({ views: { index: () => 'mine' } }, 'index')).text()).toBe('mine\n')
    expect(await (await run({}, 'edit')).text()).toBe('own')
    assertStatus(await run({}, 'gone'), 52)
  })

  test('has middleware for some actions only', async () => {
    const use = [
      { only: ['edit'], use: () => reply.certificateRequired() },
      { except: ['index'], use: [() => reply.slowDown(1)] },
    ]
    for (const [name, status] of Object.entries({ edit: 60, show: 44, index: 20 })) {
      assertStatus(await run({ use }, name), status)
    }
    expect(() => controller({ actions, use: [{ only: ['eddit'], use: [] }] })).toThrow('"eddit"')
  })

  test('can have its dispatch replaced', async () => {
    const dispatch = (c, action, name) => action(c, name.toUpperCase())
    expect(await (await run({ dispatch }, 'show')).text()).toBe('posts/show {"extra":"SHOW"}\n')
  })
})

test.each([
  ['<%~ include("./a") %>', 'more than 100 deep'],
  ['<% for (let n = 0; n < 1e6; n++) { %><%= n %><% } %>', 'more than 250000 values'],
  [
    '<% for (let n = 0; n < 20; n++) { %><%= "a".repeat(1e6) %><% } %>',
    'more than 16777216 characters',
  ],
  ['a'.repeat(2 ** 20 + 1), 'over the limit of 1048576 bytes'],
])('template %# is refused by the name of its limit', (source, limit) => {
  expect(() => templates(makeFolder({ 'a.gmi.eta': source })).render('a', {})).toThrow(limit)
})

const withViews = (files) => new App().use(views(templates(makeFolder(files))))

test.each([
  '<% if (it.n === 1) { %>\none\n<% } %>\n<% else { %>\ntwo\n<% } %>',
  '<% if (it.n === 1) { %>one<% } %>\n\n<% else if (it.n) { %>two<% } %>',
  '<% switch (it.n) { %>\n<% case 1: %>\none\n<% break %>\n<% case 2: %>\ntwo\n<% } %>',
  '<% try { %>\n<%= it.a.b %>\n<% } %>\n<% catch { %>\ntwo\n<% } %>',
])('a statement may go on in the next tag: %j', async (template) => {
  const app = withViews({ 'a.gmi.eta': template }).get('/', (c) => c.render('a', { n: 2 }))
  expect(assertPage(await visitor(app).get('/'))).toBe('two\n')
})

test('a layout reads the locals, the action and url, and shows each flash once', async () => {
  const posts = controller({ actions: { show: () => ({ url: 'own' }) } })
  const app = withViews({
    'frame.gmi.eta':
      "<%= locals.session.flashes %>\n<%= it.content %>\n=> <%= url('/:a', { a: locals.user }) %> <%= action %>",
    'show.gmi.eta': '<% const url = it.url %>\n<%= url %>',
  })
    .use(session(), layout('frame'))
    .get('/', posts.show)
    .get('/flash', (c) => c.locals.session.flash('Saved').then(() => reply.redirect('/')))
  const guest = visitor(app, { name: 'a', follow: true, locals: { user: 'a b' } })
  expect(assertPage(await guest.get('/flash'))).toBe('Saved\nown\n=> /a%20b show\n')
  expect(assertPage(await guest.get('/'))).toBe('own\n=> /a%20b show\n')
})

test('a view of another media type has no layout, and escapes for that type', async () => {
  const app = withViews({
    'feed.xml.eta': "<a><%~ include('./row.xml') %><%= include('./row.xml') %></a>",
    'row.xml.eta': '<b c="<%= it.text %>"/>',
    'list.txt.eta': '<%= it.text %>',
    'broken.txt.eta': '<% if %>',
  }).use(layout(({ content }) => gmi`# Frame\n${content}`))
  app.get('/csv', (c) => c.render(() => 'a,b\r\n1,2', {}, { mime: 'text/csv' }))
  app.get('/:view', (c) => c.render(c.params.view, { text: '# "<' }, { mime: c.input }))
  const rawOf = async (path) => `${(await visitor(app).get(path)).raw}`
  expect(await rawOf('/csv')).toBe('20 text/csv\r\na,b\r\n1,2')
  expect(await rawOf('/list.txt?text/plain')).toBe('20 text/plain\r\n# "<\n')
  expect(await rawOf('/feed.xml?application/atom+xml')).toBe(
    `20 application/atom+xml\r\n<a>${'<b c="# &quot;&lt;"/>\n'.repeat(2)}</a>\n`,
  )
  assertError(await visitor(app).get('/feed.xml'), 42, 'mime option')
})
