fn main() -> std::process::ExitCode {
    pageward::run()
}
