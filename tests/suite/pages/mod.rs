mod abilities;
mod moving;
mod trash;
mod tree;
mod visibility;
