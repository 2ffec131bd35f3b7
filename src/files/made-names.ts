// The pages that a site answers for with no such file, besides each folder's feed.
export const TAGS = 'tags'
export const SEARCH = 'search'
