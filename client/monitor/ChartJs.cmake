# Sets STAVE_CHART_JS to Chart.js 3: Debian's, or else that of its package on npm.

find_file(STAVE_CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js
  DOC "Chart.js 3, from Debian's libjs-chart.js")
if(STAVE_CHART_JS)
  return()
endif()

set(folder ${CMAKE_CURRENT_BINARY_DIR}/chart)
set(archive ${folder}/chart.js-3.9.1.tgz)
set(STAVE_CHART_JS ${folder}/package/dist/chart.min.js)
file(MAKE_DIRECTORY ${folder})
if(NOT EXISTS ${archive})
  execute_process(COMMAND npm pack --silent --ignore-scripts chart.js@3.9.1
    WORKING_DIRECTORY ${folder} TIMEOUT 60 OUTPUT_QUIET)
endif()
if(EXISTS ${archive})
  file(SHA256 ${archive} hash)
  if(NOT hash STREQUAL 111e0751796f087a51e94dfed910ccfb1278fd30e584a6e48514dba9ae7e72c6)
    message(FATAL_ERROR "${archive} is not the published Chart.js; remove it, and try again")
  endif()
  file(ARCHIVE_EXTRACT INPUT ${archive} DESTINATION ${folder} PATTERNS package/dist/chart.min.js)
else()
  message(WARNING "npm could not fetch Chart.js, so the monitor's page will not work. "
                  "Give chart.min.js of version 3 with -DSTAVE_CHART_JS=PATH.")
  file(WRITE ${STAVE_CHART_JS}
    "document.body.textContent = 'This page needs Chart.js: build with -DSTAVE_CHART_JS=PATH.';")
endif()
