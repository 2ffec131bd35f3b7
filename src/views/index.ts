export type { Layout, Renderer, View } from '../app/replies/render.ts'
export { type ControllerOptions, controller } from './controller.ts'
export { layout, views } from './layout.ts'
export { templates } from './templates.ts'
