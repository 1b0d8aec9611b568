@echo off
rem Double-click to install Peakbook and its Excel add-in for this user. Run it again to upgrade.
setlocal
set "SOURCE=%~dp0.."
if not defined PEAKBOOK_HOME set "PEAKBOOK_HOME=%LOCALAPPDATA%\Peakbook"
set "PYTHON=%PEAKBOOK_HOME%\venv\Scripts\python.exe"
rem Not the Microsoft Store's Python, which hides the files that it writes from Excel.
set "SUITS=import sys; sys.exit(sys.version_info[:2] < (3, 11) or 'windowsapps' in sys.base_prefix.lower())"

if not exist "%SOURCE%\setup.cfg" goto unextracted

"%PYTHON%" -c "%SUITS%" >nul 2>&1
if %errorlevel% equ 0 goto install
set "FOUND=py -3"
%FOUND% -c "%SUITS%" >nul 2>&1
if %errorlevel% equ 0 goto create
set "FOUND=python"
%FOUND% -c "%SUITS%" >nul 2>&1
if %errorlevel% equ 0 goto create
echo Peakbook needs Python 3.11 or later from python.org, not from the Microsoft Store.
echo Install it, which needs no administrator, then run this again.
goto failed

:create
%FOUND% -m venv --clear "%PEAKBOOK_HOME%\venv"
if %errorlevel% neq 0 goto failed

:install
echo Installing Peakbook. This takes a few minutes, and Excel must be closed.
"%PYTHON%" -m pip install --quiet --disable-pip-version-check "%SOURCE%"
if %errorlevel% neq 0 goto failed
"%PYTHON%" -P -m peakbook addin install
if %errorlevel% neq 0 goto failed
"%PYTHON%" -P -m peakbook doctor
if %errorlevel% neq 0 goto failed
echo Peakbook is ready. Start Excel and look for the Peakbook tab.
pause
exit /b 0

:unextracted
echo Extract the whole download first: right-click the zip file and choose Extract All.

:failed
echo Peakbook is not ready. The cause is above, and docs\troubleshooting.md has more.
pause
exit /b 1
