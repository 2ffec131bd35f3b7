export const STYLESHEET = `
:root {
  color-scheme: light dark;
  --paper: #fbf9f4; --ink: #23201c; --faint: #66605a; --accent: #0b5c8a; --panel: #f0ece2; --rule: #ddd6c7;
}
@media (prefers-color-scheme: dark) {
  :root { --paper: #17191d; --ink: #e4e1da; --faint: #a39f97; --accent: #7cc4f0; --panel: #22252b; --rule: #363a42; }
}
* { box-sizing: border-box; }
body {
  max-width: 42rem; margin: 0 auto; padding: clamp(1.25rem, 6vw, 3.5rem) 1.25rem 2rem;
  background: var(--paper); color: var(--ink); overflow-wrap: anywhere;
  font: 1.125rem/1.6 Charter, "Bitstream Charter", Cambria, Georgia, serif;
}
h1, h2, h3, footer, label, button { font-family: system-ui, sans-serif; }
h1, h2, h3 { margin: 1.6em 0 0.5em; line-height: 1.2; }
h1 { font-size: clamp(1.7rem, 6vw, 2.3rem); letter-spacing: -0.02em; }
h2 { font-size: 1.4rem; }
h3 { font-size: 1.1rem; }
main > :first-child { margin-top: 0; }
p, ul, blockquote, pre { margin: 0.9rem 0; }
p { white-space: pre-wrap; }
a { color: var(--accent); text-decoration-thickness: 1px; text-underline-offset: 0.2em; }
a:hover { text-decoration-thickness: 2px; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
ul { padding-left: 1.6rem; }
.links { list-style: "→  "; }
.links li { padding: 0.15rem 0; }
.links .away { list-style: "↗  "; }
li::marker { color: var(--faint); }
blockquote { padding-left: 1.1rem; border-left: 3px solid var(--rule); color: var(--faint); font-style: italic; }
pre {
  padding: 0.9rem 1rem; border-radius: 6px; background: var(--panel); overflow-x: auto;
  font: 0.9rem/1.35 ui-monospace, Menlo, Consolas, monospace;
}
form { display: flex; flex-wrap: wrap; gap: 0.6rem; }
form h1 { flex-basis: 100%; margin-top: 0; font-size: 1.4rem; }
input, button { padding: 0.55rem 0.9rem; border: 1px solid var(--faint); border-radius: 6px; font-size: 1rem; }
input { flex: 1 1 12rem; background: var(--panel); color: inherit; }
button { border-color: var(--accent); background: var(--accent); color: var(--paper); cursor: pointer; }
footer { margin-top: 3rem; padding-top: 1rem; border-top: 1px solid var(--rule); color: var(--faint); font-size: 0.85rem; }
`
