//! Real processes on loopback.
//!
//! This binary is its own cluster: with [`PROGRAM`] set, it is the command of the program that
//! the variable names, and otherwise it runs the tests, which start it that way.

mod answers;
mod failures;
mod harness;
mod lattices;
mod loading;
mod programs;
mod relay;
mod saving;
mod trust;
mod wire;

use std::process::ExitCode;

use dlx_examples::packages::Packages;
use dlx_examples::win_move::WinMove;
use libtest_mimic::{Arguments, Trial};

const PROGRAM: &str = "DLX_TEST_PROGRAM";

macro_rules! trials {
    ($($module:ident::$test:ident),* $(,)?) => {
        vec![$(Trial::test(stringify!($test), || {
            $module::$test();
            Ok(())
        })),*]
    };
}

fn main() -> ExitCode {
    match std::env::var(PROGRAM).as_deref() {
        Ok("win_move") => dlx_runtime::main::<WinMove>(),
        Ok("packages") => dlx_runtime::main::<Packages>(),
        Ok("census") => dlx_runtime::main::<programs::Census>(),
        Ok("doubled") => dlx_runtime::main::<programs::Doubled>(),
        Ok("walk") => dlx_runtime::main::<programs::Walk>(),
        Ok("borrowing") => dlx_runtime::main::<programs::Borrowing>(),
        Ok("notes") => {
            let code = dlx_runtime::main::<programs::Notes>();
            loading::report_parsed();
            code
        }
        Ok("lossy") => dlx_runtime::main::<programs::Lossy>(),
        Ok("generic") => dlx_runtime::main::<programs::Generic<u32>>(),
        Ok("no_serde") => dlx_runtime::main::<programs::NoSerde>(),
        Ok("addressed") => dlx_runtime::main::<programs::Addressed>(),
        Ok("sends_interned") => dlx_runtime::main::<programs::SendsInterned>(),
        Ok("sends_unsent") => dlx_runtime::main::<programs::SendsUnsent>(),
        Ok("sends_untagged") => dlx_runtime::main::<programs::SendsUntagged>(),
        Ok("sends_sparse") => dlx_runtime::main::<programs::SendsSparse>(),
        Ok("spaced") => dlx_runtime::main::<programs::spaced::City>(),
        Ok("unspaced") => dlx_runtime::main::<programs::unspaced::City>(),
        Ok("heavy") => dlx_runtime::main::<programs::Heavy>(),
        Ok("echo") => dlx_runtime::main::<programs::Echo>(),
        Ok("reaching") => dlx_runtime::main::<lattices::Reaching>(),
        Ok("forgetful") => dlx_runtime::main::<lattices::Forgetful>(),
        Ok(other) => panic!("there is no program {other}"),
        Err(_) => {
            let mut arguments = Arguments::from_args();
            // Many of the tests spend their time waiting for a deadline.
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            arguments.test_threads.get_or_insert(cores + 2);
            libtest_mimic::run(&arguments, tests()).exit_code()
        }
    }
}

fn tests() -> Vec<Trial> {
    let mut tests = trials![
        answers::win_move_on_one_to_four_processes,
        answers::a_process_takes_threads,
        answers::packages_on_three_processes,
        answers::a_stratified_program_on_three_processes,
        answers::a_doubled_program_on_three_processes,
        answers::borrowed_columns_cross_the_wire,
        answers::nodes_that_share_a_directory_name_their_files,
        answers::the_library_and_the_command_make_one_cluster,
        answers::a_secret_comes_from_a_file_or_the_environment,
        loading::each_node_parses_a_part_of_a_file_in_any_format,
        loading::a_fault_in_any_part_gets_the_error_of_one_process,
        loading::a_row_named_total_may_end_a_part,
        loading::files_that_are_cut_into_shares_load,
        loading::a_file_is_divided_although_another_differs,
        loading::the_same_bytes_in_another_format_are_another_file,
        loading::rows_that_cannot_be_sent_are_read_at_home,
        loading::the_library_loads_a_large_input_with_the_command,
        failures::a_missing_peer_is_named,
        failures::a_listener_that_never_answers_is_named,
        failures::a_killed_peer_is_named,
        failures::a_peer_with_another_program_is_named,
        failures::a_peer_with_the_wrong_secret_is_named,
        failures::a_peer_whose_rule_panics_is_named,
        failures::a_peer_that_cannot_load_is_named,
        failures::a_peer_that_cannot_save_is_named,
        failures::a_peer_that_reaches_a_limit_is_named,
        failures::a_busy_peer_is_not_taken_for_a_frozen_one,
        failures::strays_neither_stop_nor_join_a_run,
        failures::a_bad_command_line_is_explained,
        trust::a_column_that_hashes_differently_is_named,
        trust::a_column_that_serde_changes_or_cannot_read_is_explained,
        trust::a_row_that_its_home_lacks_is_an_error,
        trust::inputs_may_differ_in_all_but_each_nodes_own_rows,
        trust::programs_that_differ_in_a_literal_are_refused,
        trust::parameters_must_be_the_same_on_every_node,
        trust::a_wrong_parameter_is_explained,
        lattices::each_supplied_lattice_gives_the_answer_of_one_process,
        lattices::a_value_that_its_home_lacks_is_an_error,
        lattices::a_value_that_serde_changes_is_named,
        saving::the_shares_of_an_earlier_run_are_removed,
        saving::shares_in_the_spreadsheet_form_load_end_to_end,
        saving::a_node_may_listen_on_another_address_than_the_listed_one,
        wire::no_text_of_a_column_is_on_the_wire,
        wire::a_changed_byte_ends_the_run,
    ];
    if cfg!(unix) {
        tests.extend(trials![
            loading::a_pipe_is_read_once,
            saving::an_interrupt_while_saving_leaves_no_temporary_file,
            failures::a_frozen_peer_is_named,
            failures::two_nodes_work_on_while_the_third_is_paused,
        ]);
    }
    let with_data = trials![
        answers::debian_win_move_on_three_processes,
        answers::debian_packages_on_three_processes,
        answers::debian_census_on_three_processes,
    ];
    tests.extend(with_data.into_iter().map(|test| test.with_ignored_flag(true)));
    tests
}
