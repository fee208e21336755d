fn main() {
    shall_codegen::build("spec");
}
